PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint editor

demo: .venv/ready
	mkdir -p build
	$(BIN)/cpesp retime example:lakeside --out build/better.zip --report build/better.html

test: .venv/ready
	$(BIN)/cpesp compile
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

editor:
	mkdir -p .editor
	echo '{}' > .editor/package.json
	cd .editor && npm install --silent --ignore-scripts @openrail/netzgrafik-editor-frontend@2.11.1 puppeteer-core@24

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
