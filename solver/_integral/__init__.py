"""The path integral with n steps in time.

Each step multiplies by exp(−V·δt) and convolves with the kernel of free motion. The folders build
on one another in the order changes, step, survey, mesh. On them stand three engines, of which none
imports another: paper (low rank), grid (plain convolution) and paths (Monte Carlo).
"""
