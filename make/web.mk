# Node.js checks and packs the web code, and brings D3 for the example. Serving needs none.
NPM := npm --prefix clients/web

.PHONY: web-lint web-format web-package web-test-tools

lint: web-lint
format: web-format
test: web-test-tools

web-lint: .venv/dev.ready clients/web/node_modules/.ready
	$(BIN)/python tools/generate_web_types.py --check
	$(NPM) run --silent lint

web-format: clients/web/node_modules/.ready
	$(NPM) run --silent format

# Best effort: a test whose tool is missing is skipped with a message, or fails if CI is true.
web-test-tools: .venv/test.ready
	-@$(BIN)/python tests/web/chromium.py
	-@! command -v npm >/dev/null || $(MAKE) --silent clients/web/node_modules/.ready

web-package: clients/web/node_modules/.ready
	mkdir -p dist
	cd clients/web && npm pack --pack-destination ../../dist

clients/web/node_modules/.ready: clients/web/package-lock.json
	$(NPM) ci --no-audit --no-fund
	@touch $@
