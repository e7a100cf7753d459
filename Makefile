BIN := .venv/bin
RANKS ?= 2

# Open MPI refuses to start as root, or more ranks than cores, unless it is told to.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: setup run lint test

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
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest
