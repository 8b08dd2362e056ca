PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
SEED ?= 1
CADDY := 2.11.2
TRAEFIK := 3.7.1
SUDO = $(if $(filter 0,$(shell id -u)),,sudo)
APT_INSTALL = $(SUDO) apt-get update -qq && $(SUDO) apt-get install -y -qq --no-install-recommends

.PHONY: run test test-quick test-gateways bench chaos lint pins

run: .venv/ready
	RESCIND_DATA_DIR=demo-data $(BIN)/rescind serve --demo --port $(PORT)

# Many tests wait for a server or a time limit, so more of them run at once than two cores suggest.
test: .venv/ready
	$(BIN)/pytest --numprocesses 4 --dist loadgroup

test-quick: .venv/ready
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal \
		-m 'not (processes or services or exhaustive)'

# The examples in real gateways. It needs Debian and micromamba, and installs the rest.
test-gateways: .venv/ready .venv/gateways/caddy-$(CADDY)-traefik-$(TRAEFIK)
	test -x /usr/sbin/nginx || { $(APT_INSTALL) nginx-light; }
	test -x /usr/sbin/apache2 -a -f /usr/lib/apache2/modules/mod_oauth2.so \
		|| { $(APT_INSTALL) apache2-bin libapache2-mod-oauth2; }
	NO_SKIPS=1 $(BIN)/pytest tests/gateways/test_examples.py

.venv/gateways/caddy-$(CADDY)-traefik-$(TRAEFIK): | .venv/ready
	rm -rf $(@D)
	micromamba create --quiet --yes --prefix "$(CURDIR)/$(@D)" \
		--override-channels --channel conda-forge caddy==$(CADDY) traefik==$(TRAEFIK)
	touch $@

# Races and crashes, on a PostgreSQL and a Redis that it starts itself; then the embedded store.
chaos: .venv/ready
	$(BIN)/python -m tests.chaos --operations 300000 --faults 150 --seed $(SEED)
	$(BIN)/python -m tests.chaos --operations 10000 --embedded --seed $(SEED)

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	RESCIND_DATA_DIR=.venv/lint-data $(BIN)/mypy
	$(BIN)/lint-imports

# It needs wrk, npm, and RESCIND_DATABASE_URL and RESCIND_BROKER_URL for PostgreSQL and Redis.
bench: .venv/ready
	$(BIN)/python -m benchmarks $(PARTS)

# Pins the ranges of pyproject.toml. It needs uv.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

.venv/ready: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Rescind needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@
