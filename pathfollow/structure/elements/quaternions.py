"""Arrays of quaternions (w, x, y, z), along the last axis."""

import numpy as np

from pathfollow.arrays import Array

IDENTITY = np.array([1.0, 0, 0, 0])
# (a b)_k = PRODUCT[i, j, k] a_i b_j
_PRODUCT = np.zeros((4, 4, 4))
_PRODUCT[0] = _PRODUCT[:, 0] = np.eye(4)
for _i, _j, _k in ((1, 2, 3), (2, 3, 1), (3, 1, 2)):
    _PRODUCT[_i, _i, 0], _PRODUCT[_i, _j, _k], _PRODUCT[_j, _i, _k] = -1, 1, -1
_CONJUGATE = np.array([1, -1, -1, -1])
# R_mn = ROTATION[i, j, m, n] q_i q_j
_ROTATION = np.einsum("inx,xjm,j->ijmn", _PRODUCT, _PRODUCT, _CONJUGATE)[..., 1:, 1:].reshape(16, 9)


def _pairs(first: Array, second: Array) -> Array:
    outer = np.einsum("...i,...j->...ij", first, second)
    return outer.reshape(*outer.shape[:-2], 16)


def product(first: Array, second: Array) -> Array:
    return _pairs(first, second) @ _PRODUCT.reshape(16, 4)


def conjugate(q: Array) -> Array:
    return q * _CONJUGATE


def unit(vectors: Array) -> Array:
    return vectors / _length(vectors)


def _length(vectors: Array) -> Array:
    """NumPy's norm is several times slower along so short an axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))[..., None]


def pure(vectors: Array) -> Array:
    return np.concatenate([np.zeros((*vectors.shape[:-1], 1)), vectors], axis=-1)


def from_vector(vectors: Array) -> Array:
    angle = _length(vectors)
    return np.concatenate([np.cos(angle / 2), vectors * np.sinc(angle / (2 * np.pi)) / 2], axis=-1)


def to_vector(q: Array, near: Array | None = None) -> Array:
    """The rotation vector, of an angle up to 2π; or, with whole turns added, the one closest to `near`."""
    sine = _length(q[..., 1:])
    angle, axis = 2 * np.arctan2(sine, q[..., :1]), q[..., 1:] / np.maximum(sine, 1e-300)
    if near is None:
        return angle * axis
    # After whole turns the axis is round-off, and only the way there can tell it.
    if (lost := (sine < 1e-7) & (_length(near) > np.pi)).any():
        axis = np.where(lost, near / np.maximum(_length(near), 1e-300), axis)
        angle = np.where(lost, 2 * np.arctan2(np.vecdot(q[..., 1:], axis)[..., None], q[..., :1]), angle)
    along = np.einsum("...i,...i->...", near, axis)[..., None]
    return axis * (angle + 4 * np.pi * np.round((along - angle) / (4 * np.pi)))


def to_axes(q: Array) -> Array:
    """Rows of where the rotation takes x, y and z."""
    return (_pairs(q, q) @ _ROTATION).reshape(*q.shape[:-1], 3, 3).mT


def from_axes(axes: Array) -> Array:
    """The inverse of `to_axes`: q qᵀ is linear in the matrix, and its largest row is the most accurate."""
    linear = (axes.mT.reshape(-1, 9) @ _ROTATION.T).reshape(-1, 4, 4)
    outer = linear + linear.mT + 2 * np.eye(4)
    return unit(outer[np.arange(len(outer)), outer.diagonal(axis1=1, axis2=2).argmax(axis=1)])
