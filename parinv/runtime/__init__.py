"""MPI collectives and sparse factorizations: the only importer of mpi4py and petsc4py."""
