# Where there is a GPU, these targets install CuPy and cuML for its driver (3 to 4 GB) and use it.
# GPU=cuda12 or GPU=cuda13 picks the extra, and GPU= installs neither.
GPU ?= $(shell nvidia-smi -L >/dev/null 2>&1 && $(BIN)/python -c \
	'from linebrush_kernels.cuda import discovery as d; print(d.extra_for(d.driver_version()))')
OTHER_CUPY = $(if $(filter cuda12,$(GPU)),cupy-cuda13x,cupy-cuda12x)

.PHONY: test-cuda docker-lint

demo: gpu-after-server
test: gpu-after-test
bench: gpu-after-dev
lint: docker-lint

test-cuda: gpu-after-test compiled
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m cuda $(ARGS)

# The two builds of CuPy write the same files, so removing one breaks the other.
gpu-after-%: .venv/%.ready
	@if [ -n "$(GPU)" ]; then \
		if $(UV) pip show --quiet --python .venv $(OTHER_CUPY) 2>/dev/null; then \
			$(UV) pip uninstall --quiet --python .venv cupy-cuda12x cupy-cuda13x; \
		fi; \
		$(UV) pip install --python .venv -r locks/$(GPU).txt; \
	fi

.PRECIOUS: .venv/%.ready

docker-lint: .venv/dev.ready
	$(BIN)/hadolint docker/Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker/compose*.yaml
