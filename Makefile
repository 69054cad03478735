PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
SITE = _build/html

.PHONY: book test quick lint unit browser newest-scipy lab benchmark-tools constraints clean
.NOTPARALLEL:

# Run every notebook and write the site.
book: $(VENV)/has-book
	$(BIN)/cascadelib build

test: lint unit book browser

# The inner loop: the tests that build nothing and are not marked slow.
quick: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile -m "not site and not slow" --ignore tests/site

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

unit: $(VENV)/has-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not site"

# Check the site that `make book` wrote.
browser: $(VENV)/has-test
	$(BIN)/pytest --numprocesses 2 -m site --site=$(SITE) tests/site

# The numerical tests that need no notebook, without the pins.
# The newest SciPy needs Python 3.12 or later.
newest-scipy:
	$(PYTHON) -m venv --clear _build/newest
	_build/newest/bin/python -m pip install --quiet --editable '.[test]'
	_build/newest/bin/python -m pip list | grep -i '^scipy '
	_build/newest/bin/pytest --numprocesses 2 -k 'not the_books' \
		tests/reliability tests/formulas tests/audit

# In a container the only user is often root, whom Jupyter refuses unless told.
lab: $(VENV)/has-lab
	$(BIN)/jupyter lab book/index.ipynb --ServerApp.root_dir=. --allow-root

# The packages that benchmarks/ compares with.
benchmark-tools: $(VENV)/has-benchmark

# Pin the newest versions that pyproject.toml allows. Run it with the oldest Python we support.
constraints:
	$(PYTHON) -m venv --clear _build/newest
	_build/newest/bin/python -m pip install --quiet --editable '.[book,lab,test]'
	grep '^#\|;' constraints.txt > _build/constraints.txt
	_build/newest/bin/python -m pip freeze --all --exclude-editable \
		--exclude pip --exclude setuptools >> _build/constraints.txt
	mv _build/constraints.txt constraints.txt

clean:
	rm -rf _build

$(VENV)/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the '$*' packages into $(VENV). The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[book,$*]'
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "This needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)
