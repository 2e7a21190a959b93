"""The tables of a structure's model file."""

from typing import Required, TypedDict

from pathfollow.models.tables import Number

Name = str | int
Chains = list[str | int | list[Name]]
"""A chain of nodes, or a list of chains."""
Numbers = float | str | list[Number]
"""One number, or a list of them."""
Support = str | list[str] | dict[str, float | str | bool | list[Number]]

DISPLACEMENTS: dict[int, tuple[str, ...]] = {
    2: ("ux", "uy", "rz"),
    3: ("ux", "uy", "uz", "rx", "ry", "rz", "warp"),
}
FORCES: dict[int, tuple[str, ...]] = {
    2: ("fx", "fy", "mz"),
    3: ("fx", "fy", "fz", "mx", "my", "mz", "bimoment"),
}


class Material(TypedDict, total=False):
    E1: Number
    E2: Number
    nu12: Number
    G12: Number
    G13: Number
    G23: Number
    alpha1: Number
    alpha2: Number
    E: Number
    nu: Number
    alpha: Number
    density: Number


class Layer(TypedDict, total=False):
    material: Required[Name]
    thickness: Required[Number]
    angle: Number


class Section(TypedDict, total=False):
    E: Number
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
    r: Number
    ri: Number
    fy: Number
    plastic: bool
    hardening: Number
    curve: list[list[Number]]
    residual: Number
    G: Number
    nu: Number
    density: Number
    alpha: Number
    layers: list[Layer]


class Beams(TypedDict, total=False):
    nodes: Required[Chains | str]
    section: Required[str | int | list[Name]]
    divisions: Number
    hinges: str | int | list[Name]
    center: list[Number]
    up: list[Number]
    joints: dict[str, Numbers]
    foundation: Numbers
    bow: Numbers
    offset: list[Number]


class Bars(TypedDict, total=False):
    nodes: Required[Chains | str]
    section: Required[Name]
    strain: str
    prestress: Number
    carries: str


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


class Rigid(TypedDict):
    nodes: str | list[Name]


class Constraints(TypedDict):
    # TOML reads an unquoted A.ux as a table within a table.
    terms: dict[str, Number | dict[str, Number]]


class Obstacles(TypedDict, total=False):
    nodes: Required[str | int | list[Name]]
    normal: Required[list[Number]]
    gap: Numbers


class Loads(TypedDict, total=False):
    node: str | int | list[Name]
    member: Chains | str
    surface: str | list[list[Name]]
    pressure: Numbers
    fx: Number
    fy: Number
    fz: Number
    mx: Number
    my: Number
    mz: Number
    qx: Numbers
    qy: Numbers
    qz: Numbers
    height: Number
    constant: bool
    follow: bool
    temperature: Number
    gravity: list[Number]
    centrifugal: Number
    center: list[Number]
    axis: list[Number]
    axes: str
    projected: bool
    between: list[Number]
    at: Number
    case: Name


class Imperfection(TypedDict, total=False):
    mode: int | list[int]
    amplitude: float | str | list[Number]
    weights: list[float]
    sway: Number
    bow: Number


class Shells(TypedDict, total=False):
    faces: Required[str | list[list[Name]]]
    section: Required[Name]
    thickness: dict[str, Number]
    offset: Number
    direction: list[Number]
    membrane: bool


class Surface(TypedDict, total=False):
    x: Required[Number]
    y: Required[Number]
    z: Required[Number]
    u: list[Number]
    v: list[Number]
    divisions: Required[list[Number]]
    section: Required[Name]


MAX_ELEMENTS = 1_000_000
