# Only checking the web code needs Node.js. Serving and testing it do not.
NPM := npm --prefix clients/web

.PHONY: web-lint web-format web-types web-package

lint: web-lint
format: web-format

web-lint: .venv/dev.ready clients/web/node_modules/.ready
	$(BIN)/python tools/generate_web_types.py --check
	$(NPM) run --silent lint

web-format: clients/web/node_modules/.ready
	$(NPM) run --silent format

web-types: stubs
	$(BIN)/python tools/generate_web_types.py

web-package: clients/web/node_modules/.ready
	mkdir -p dist
	cd clients/web && npm pack --pack-destination ../../dist

clients/web/node_modules/.ready: clients/web/package-lock.json
	$(NPM) ci --no-audit --no-fund
	@touch $@
