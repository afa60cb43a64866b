"""The semidefinite program, its solvers and its proofs. No files, configs or printing."""
