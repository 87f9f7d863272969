# Everything is installed inside this folder: uv in .tools, and the locked packages in .venv.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
RELEASED_API := proto/released.binpb
CHOSEN := -m "not slow"

.PHONY: demo test test-all test-oldest-dask compiled lint format bench stubs release-api lock wheel clean

demo: .venv/server.ready
	$(BIN)/linebrush demo $(ARGS)

test: compiled
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(CHOSEN) $(ARGS)

test-all: CHOSEN :=
test-all: test

# The sharded back end uses Dask's insides. `make test` has the newest version that it takes.
test-oldest-dask: compiled
	$(UV) pip install --quiet --python .venv --no-deps --target .tools/oldest-dask \
		-r locks/oldest-dask.txt
	PYTHONPATH=.tools/oldest-dask $(BIN)/pytest tests/cluster/test_residence.py \
		-k 'round_trip or server_keeps or shared_files' $(ARGS)

# Once, or every test process would compile for itself.
compiled: .venv/test.ready
	$(BIN)/python -m compileall -q clients/python kernels service
	$(BIN)/python -c 'from linebrush_kernels.backends import open_backend; open_backend("cpu").warm_up()'

lint: .venv/dev.ready
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/buf lint
	$(BIN)/buf breaking --against $(RELEASED_API)
	$(BIN)/lint-imports
	$(BIN)/python tools/generate_stubs.py --check
	$(BIN)/python -m tools.references --check

format: .venv/dev.ready
	$(BIN)/ruff check --fix --select I
	$(BIN)/ruff format

bench: .venv/dev.ready
	$(BIN)/python -m benchmarks $(ARGS)

stubs: .venv/dev.ready
	$(BIN)/python tools/generate_stubs.py
	$(BIN)/python tools/generate_web_types.py
	$(BIN)/python -m tools.references

# Run at a release: from then on, `make lint` and `make test` refuse a change that breaks this API.
release-api: lint
	$(BIN)/buf build --exclude-source-info -o $(RELEASED_API)
	$(BIN)/python -m tools.released_api.record

wheel: $(UV)
	$(UV) build --wheel

# Pins that are already there stay; ARGS=--upgrade moves them.
COMPILE = $(UV) pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--generate-hashes --no-annotate --custom-compile-command 'make lock' $(ARGS)
lock: $(UV)
	$(COMPILE) --group test --group lint --group bench -o locks/dev.txt
	$(COMPILE) --group test -c locks/dev.txt -o locks/test.txt
	$(COMPILE) -c locks/dev.txt -o locks/server.txt
	$(UV) pip compile --quiet --group oldest-dask --no-deps --generate-hashes --no-annotate \
		--custom-compile-command 'make lock' -o locks/oldest-dask.txt
	$(COMPILE) --extra cuda12 --extra cluster --group gpu-workers -o locks/cuda12.txt
	$(COMPILE) --extra cuda13 --extra cluster --group gpu-workers -o locks/cuda13.txt

clean:
	rm -rf .venv .tools dist

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet 'uv>=0.9'

# With pip, or `pip install` in the activated environment would install somewhere else.
$(BIN)/python: | $(UV)
	$(UV) venv --quiet --seed .venv

.PRECIOUS: .venv/%.installed
.venv/%.installed: locks/%.txt pyproject.toml | $(BIN)/python
	$(UV) pip install --quiet --python .venv --compile-bytecode -r $<
	$(UV) pip install --quiet --python .venv --no-deps --editable .
	@touch $@

.venv/%.ready: .venv/%.installed
	@touch $@

-include make/*.mk
