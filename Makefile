SHELL := bash
BIN := .venv/bin
PYTEST := bash scripts/in_memory.sh $(BIN)/pytest --numprocesses=auto --maxprocesses=4
RANKS ?= 2

# Open MPI refuses to start as root, or more ranks than cores, unless it is told to.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: setup run lint test test-pages test-slurm test-install docs bench

setup: .venv/ready

.venv/ready: pyproject.toml requirements-dev.txt scripts/setup.sh
	bash scripts/setup.sh
	touch $@

run: setup
	mpirun -n $(RANKS) $(BIN)/parinv run jobs/dc_pole_pole.toml --set solver.name=petsc \
		-o results/dc_pole_pole.zarr --overwrite
	$(BIN)/parinv report results/dc_pole_pole.zarr -o results/dc_pole_pole.png

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --num-workers=2
	$(BIN)/lint-imports

test: lint
	$(PYTEST) --dist=loadfile --no-loadscope-reorder

test-pages: setup
	if command -v apt-get >/dev/null; then source scripts/apt.sh && apt_install chromium; fi
	$(PYTEST) -m pages --dist=worksteal

test-slurm: setup
	source scripts/apt.sh && apt_install slurmctld slurmd slurm-client munge libpmix-dev
	$(BIN)/pytest -m slurm tests/api/slurm --numprocesses=5 --maxschedchunk=1

# ROUTES=wheel or ROUTES=git checks only that one.
test-install: setup
	$(BIN)/pytest -m install -k "$(ROUTES)"

docs: setup
	$(BIN)/mkdocs build

.peers/ready: benchmarks/peers/requirements.txt
	$(BIN)/python -m venv .peers
	.peers/bin/pip install --quiet -r $<
# pydiso gives SimPEG PARDISO. It is compiled, and must not see the headers of Debian's NumPy.
	CFLAGS="-iquote $$(.peers/bin/python -c 'import numpy; print(numpy.get_include())')" \
		PKG_CONFIG_PATH="$(CURDIR)/.peers/lib/pkgconfig" \
		.peers/bin/pip install --quiet --no-cache-dir pydiso==0.2.0
	touch $@

# CASES="bedrock 3d" times only those.
bench: setup .peers/ready
	$(BIN)/python benchmarks/against_peers.py $(CASES)
