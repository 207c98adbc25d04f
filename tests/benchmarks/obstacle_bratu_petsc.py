"""PETSc's side of `obstacle_bratu`, for an interpreter that need not have Equipoise."""

import sys
import time

import numpy as np
from petsc4py import PETSc
from scipy import sparse

size, kind = int(sys.argv[1]), sys.argv[2]
line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(size, size))
laplacian, source = sparse.kronsum(line, line, format="csr"), 6 / (size + 1) ** 2
matrix = PETSc.Mat().createAIJ(
    laplacian.shape, csr=(laplacian.indptr, laplacian.indices, laplacian.data)
)
x, values, lower, upper, diagonal = (matrix.createVecRight() for _ in range(5))
upper.set(0.5)


def fun(v):
    return laplacian @ v - source * np.exp(v)


def function(snes, v, out):
    out.array[:] = fun(v.array_r)


def jacobian(snes, v, out, preconditioner):
    diagonal.array[:] = 4 - source * np.exp(v.array_r)
    out.setValuesCSR(laplacian.indptr, laplacian.indices, laplacian.data)
    out.assemble()
    out.setDiagonal(diagonal)


snes = PETSc.SNES().create()
snes.setType(kind)
snes.setFunction(function, values)
snes.setJacobian(jacobian, matrix)
snes.setVariableBounds(lower, upper)
snes.setTolerances(atol=1e-10, rtol=0, stol=0, max_it=100)
snes.getKSP().setType("preonly")
snes.getKSP().getPC().setType("lu")
began = time.perf_counter()
snes.solve(None, x)
seconds, v = time.perf_counter() - began, x.array_r
residual = np.abs(v - np.clip(v - fun(v), 0, 0.5)).max()
print(f"PETSc {kind}: {seconds:.1f} s, {snes.getIterationNumber()} steps, residual {residual:.0e}")
