"""The tables of a structure's model file."""

from typing import Required, TypedDict

from pathfollow.models.tables import Number

Name = str | int
Chains = list[str | int | list[Name]]
"""A chain of nodes, or a list of chains."""
Support = str | list[str] | dict[str, float | str | bool | list[Number]]

DISPLACEMENTS: dict[int, tuple[str, ...]] = {
    2: ("ux", "uy", "rz"),
    3: ("ux", "uy", "uz", "rx", "ry", "rz", "warp"),
}
FORCES: dict[int, tuple[str, ...]] = {
    2: ("fx", "fy", "mz"),
    3: ("fx", "fy", "fz", "mx", "my", "mz", "bimoment"),
}


class Section(TypedDict, total=False):
    E: Required[Number]
    A: Number
    I: Number
    Iy: Number
    Iz: Number
    J: Number
    Cw: Number
    ys: Number
    zs: Number
    beta_y: Number
    beta_z: Number
    As: Number
    Ay: Number
    Az: Number
    thickness: Number
    shape: str
    b: Number
    h: Number
    d: Number
    t: Number
    tf: Number
    tw: Number
    G: Number
    nu: Number
    density: Number


class Beams(TypedDict, total=False):
    nodes: Required[Chains | str]
    section: Required[Name]
    divisions: Number
    hinges: str | int | list[Name]
    center: list[Number]
    up: list[Number]


class Bars(TypedDict, total=False):
    nodes: Required[Chains | str]
    section: Required[Name]
    strain: str


class Links(TypedDict):
    nodes: Chains | str


class Springs(TypedDict, total=False):
    k: Number
    energy: str
    node: str | int | list[Name]
    dof: str
    nodes: Chains
    angle: Chains


class Masses(TypedDict):
    node: str | int | list[Name]
    m: Number


class Loads(TypedDict, total=False):
    node: str | int | list[Name]
    member: Chains | str
    surface: str | list[list[Name]]
    pressure: Number
    fx: Number
    fy: Number
    fz: Number
    mx: Number
    my: Number
    mz: Number
    qx: Number
    qy: Number
    qz: Number
    height: Number
    constant: bool


class Imperfection(TypedDict, total=False):
    mode: int | list[int]
    amplitude: float | str | list[Number]
    weights: list[float]


class Shells(TypedDict):
    faces: str | list[list[Name]]
    section: Name


class Surface(TypedDict, total=False):
    x: Required[Number]
    y: Required[Number]
    z: Required[Number]
    u: list[Number]
    v: list[Number]
    divisions: Required[list[Number]]
    section: Required[Name]


MAX_ELEMENTS = 1_000_000
