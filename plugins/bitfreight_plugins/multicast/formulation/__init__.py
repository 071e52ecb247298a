"""The exact program, for other solvers: Program 1 of the PMD paper, over all trees and paths."""
