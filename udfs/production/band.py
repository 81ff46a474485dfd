"""Factors, solves with and inverts the banded Hessian of the states, in time linear in its size.

A step's states are z = (x, f): ln B/K and ln F. The dynamics make the Hessian block tridiagonal.
A year's catch adds c wwᵀ, with w each step's share of that catch on both x and f, which widens the
band to a whole year. Since that term has rank one, the LDLᵀ factor's column for a step is one 2 × 2
block and a multiple of w, so the band is never filled in: the recursions carry one more number,
s = Σ w (x + f) over the rest of the year.

Every array has a row for each point in time. The last point opens a year that has no steps.
"""

import math

from udfs.production.compiler import subroutine
from udfs.types import FloatArray

# Columns of a Hessian: a point's own block; its links to the next point's x and f; w; and c, in
# the row that opens the year.
XX, XF, FF, X_NEXT_X, F_NEXT_X, F_NEXT_F, SHARE, CATCH = range(8)
HESSIAN_COLUMNS = 8
# Columns of a factor. Given the later states, z has mean −U z(next) − k s(next), and covariance V.
_VXX, _VXF, _VFF, _UXX, _UXF, _UFX, _UFF, _KX, _KF, _SHARE = range(10)
FACTOR_COLUMNS = 10
# Columns of the inverse: the first six as in a Hessian, then the covariances of x and f with the
# whole year's s.
X_CATCH, F_CATCH = 6, 7
INVERSE_COLUMNS = 8


@subroutine
def factorise(hessian: FloatArray, steps: int, factor: FloatArray) -> bool:
    """False if the Hessian is not positive definite."""
    pxx = pxf = pff = bx = bf = c = 0.0
    left = 0
    for i in range(len(hessian)):
        if left == 0:
            left, c = steps, hessian[i, CATCH]
        left -= 1
        w = hessian[i, SHARE]
        hx, hf = bx + c * w, bf + c * w
        mxx = hessian[i, XX] + pxx + w * (bx + hx)
        mxf = hessian[i, XF] + pxf + w * (bx + hf)
        mff = hessian[i, FF] + pff + w * (bf + hf)
        determinant = mxx * mff - mxf * mxf
        if not (determinant > 0 and mxx > 0):
            return False
        if left == 0:
            hx = hf = 0.0
        scale = 1 / determinant
        vxx, vxf, vff = mff * scale, -mxf * scale, mxx * scale
        exx, efx, eff = hessian[i, X_NEXT_X], hessian[i, F_NEXT_X], hessian[i, F_NEXT_F]
        uxx, uxf = vxx * exx + vxf * efx, vxf * eff
        ufx, uff = vxf * exx + vff * efx, vff * eff
        kx, kf = vxx * hx + vxf * hf, vxf * hx + vff * hf
        factor[i, _VXX], factor[i, _VXF], factor[i, _VFF] = vxx, vxf, vff
        factor[i, _UXX], factor[i, _UXF], factor[i, _UFX], factor[i, _UFF] = uxx, uxf, ufx, uff
        factor[i, _KX], factor[i, _KF], factor[i, _SHARE] = kx, kf, w
        pxx, pxf, pff = -exx * uxx - efx * ufx, -eff * ufx, -eff * uff
        bx, bf = -exx * kx - efx * kf, -eff * kf
        c -= hx * kx + hf * kf
    return True


@subroutine
def inverse_determinant(factor: FloatArray, i: int) -> float:
    """Of one pivot. Their product is the inverse of the Hessian's determinant."""
    return factor[i, _VXX] * factor[i, _VFF] - factor[i, _VXF] ** 2


@subroutine
def solve(factor: FloatArray, steps: int, vector: FloatArray) -> None:
    """Replaces the vector, of shape (points, 2), by the inverse Hessian times it."""
    points = len(factor)
    px = pf = along = 0.0
    left = 0
    for i in range(points):
        if left == 0:
            left, along = steps, 0.0
        left -= 1
        shared = along * factor[i, _SHARE]
        yx, yf = vector[i, 0] + px + shared, vector[i, 1] + pf + shared
        vector[i, 0] = factor[i, _VXX] * yx + factor[i, _VXF] * yf
        vector[i, 1] = factor[i, _VXF] * yx + factor[i, _VFF] * yf
        px = -factor[i, _UXX] * yx - factor[i, _UFX] * yf
        pf = -factor[i, _UXF] * yx - factor[i, _UFF] * yf
        along -= factor[i, _KX] * yx + factor[i, _KF] * yf
    x = f = s = 0.0
    left = 1
    for i in range(points - 1, -1, -1):
        x, f = (
            vector[i, 0] - factor[i, _UXX] * x - factor[i, _UXF] * f - factor[i, _KX] * s,
            vector[i, 1] - factor[i, _UFX] * x - factor[i, _UFF] * f - factor[i, _KF] * s,
        )
        vector[i, 0], vector[i, 1] = x, f
        s += factor[i, _SHARE] * (x + f)
        left -= 1
        if left == 0:
            left, s = steps, 0.0


@subroutine
def correlate(factor: FloatArray, steps: int, noise: FloatArray) -> None:
    """Gives standard normal noise, of shape (points, 2), the inverse Hessian as its covariance."""
    x = f = s = 0.0
    left = 1
    for i in range(len(factor) - 1, -1, -1):
        own_x = math.sqrt(factor[i, _VXX]) * noise[i, 0]
        own_f = factor[i, _VXF] / factor[i, _VXX] * own_x
        own_f += math.sqrt(inverse_determinant(factor, i) / factor[i, _VXX]) * noise[i, 1]
        x, f = (
            own_x - factor[i, _UXX] * x - factor[i, _UXF] * f - factor[i, _KX] * s,
            own_f - factor[i, _UFX] * x - factor[i, _UFF] * f - factor[i, _KF] * s,
        )
        noise[i, 0], noise[i, 1] = x, f
        s += factor[i, _SHARE] * (x + f)
        left -= 1
        if left == 0:
            left, s = steps, 0.0


@subroutine
def invert(factor: FloatArray, steps: int, inverse: FloatArray) -> None:
    """The parts of the inverse Hessian that the derivative of its determinant needs."""
    points = len(factor)
    xx = xf = ff = xs = fs = ss = 0.0
    left = 1
    for i in range(points - 1, -1, -1):
        uxx, uxf, ufx, uff = factor[i, _UXX], factor[i, _UXF], factor[i, _UFX], factor[i, _UFF]
        kx, kf, w = factor[i, _KX], factor[i, _KF], factor[i, _SHARE]
        # Covariances of this point's x and f with the next point's x, f and s.
        x_x, f_x = -uxx * xx - uxf * xf - kx * xs, -ufx * xx - uff * xf - kf * xs
        x_f, f_f = -uxx * xf - uxf * ff - kx * fs, -ufx * xf - uff * ff - kf * fs
        x_s, f_s = -uxx * xs - uxf * fs - kx * ss, -ufx * xs - uff * fs - kf * ss
        xx = factor[i, _VXX] - uxx * x_x - uxf * x_f - kx * x_s
        xf = factor[i, _VXF] - ufx * x_x - uff * x_f - kf * x_s
        ff = factor[i, _VFF] - ufx * f_x - uff * f_f - kf * f_s
        xs, fs = x_s + w * (xx + xf), f_s + w * (xf + ff)
        ss += w * (x_s + f_s + xs + fs)
        inverse[i, XX], inverse[i, XF], inverse[i, FF] = xx, xf, ff
        inverse[i, X_NEXT_X], inverse[i, F_NEXT_X], inverse[i, F_NEXT_F] = x_x, f_x, f_f
        inverse[i, X_CATCH], inverse[i, F_CATCH] = xs, fs
        left -= 1
        if left == 0:
            left, xs, fs, ss = steps, 0.0, 0.0, 0.0
    # The year's whole s is px x + pf f + along × (the rest of s), plus independent noise.
    px = pf = along = 0.0
    left = 0
    for i in range(points):
        if left == 0:
            left, px, pf, along = steps, 0.0, 0.0, 1.0
        left -= 1
        inverse[i, X_CATCH] = (
            along * inverse[i, X_CATCH] + px * inverse[i, XX] + pf * inverse[i, XF]
        )
        inverse[i, F_CATCH] = (
            along * inverse[i, F_CATCH] + px * inverse[i, XF] + pf * inverse[i, FF]
        )
        yx, yf = px + along * factor[i, _SHARE], pf + along * factor[i, _SHARE]
        px = -factor[i, _UXX] * yx - factor[i, _UFX] * yf
        pf = -factor[i, _UXF] * yx - factor[i, _UFF] * yf
        along -= factor[i, _KX] * yx + factor[i, _KF] * yf
