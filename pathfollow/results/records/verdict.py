"""What a critical point means for the design, in words."""

from pathfollow.results.records.paths import Character, Point, Sway
from pathfollow.results.records.text import figure

AGREE = 0.005  # linear buckling within this share of the true load agrees with it
YIELDING = 1e-3  # about the strain at which mild steel yields
UNDAMPED = (
    "That is with no damping. A little damping can lower the flutter load greatly, and is not modelled."
)

_CONSEQUENCES: dict[Character | None, str] = {
    "stable-symmetric": "It still carries load after buckling, and imperfections round the path off.",
    "unstable-symmetric": "It sheds load as it buckles, and imperfections will lower the load that it can reach.",
    "asymmetric": "It sheds load as it buckles to one side, and imperfections of that sign will lower the load sharply.",
    "degenerate": "The cubic and quartic coefficients vanish, so they cannot tell what follows: read the branches.",
}


_OSCILLATIONS: dict[Character | None, str] = {
    "supercritical": "The oscillation grows gently from nothing, and dies away when the parameter returns.",
    "subcritical": "No small oscillation is stable: the system leaves at once, and a large disturbance can send it earlier.",
    "degenerate": "The first Lyapunov coefficient vanishes, so it cannot tell what follows.",
}


_OF_CYCLES = {
    "cycle-fold": "folds back, and the motion jumps (fold of cycles)",
    "period-doubling": "doubles its period",
    "torus": "gains a second frequency (torus point)",
    "homoclinic": "runs into a saddle (homoclinic orbit)",
    "snic": "comes to a halt (saddle-node on an invariant circle)",
}


def event(point: Point, dynamic: bool = False, mechanism: bool = False) -> str:
    if mechanism:
        return "becomes a mechanism, as a bar goes slack or a node lifts off (limit point)"
    if point.type in _OF_CYCLES:
        return _OF_CYCLES[point.type]
    kind = f"{point.character} " if point.character else ""
    if point.type == "hopf" and point.shape is not None:
        return f"flutters, at the circular frequency {figure(point.frequency or 0, 5)} (Hopf point)"
    if point.type == "hopf":
        return f"starts to oscillate ({kind}Hopf point)"
    if point.type == "limit":
        return "folds back (limit point)" if dynamic else "snaps through (limit point)"
    modes = f", {point.multiplicity} modes at once" if point.multiplicity > 1 else ""
    return f"{'branches' if dynamic else 'buckles'} ({kind}bifurcation{modes})"


def consequence(point: Point) -> str:
    if point.type == "hopf" and point.shape is not None:
        return UNDAMPED
    if point.kink and point.shape is not None:
        return "The stiffness jumps there, as a bar or a contact changes its state."
    if point.sharp:
        return (
            "It is a sharp one: the perfect structure bifurcates close by, and small errors in its shape or loads, "
            "such as rounding, make that a limit point. Larger imperfections will lower the load further."
        )
    if point.type == "hopf" and point.character and point.lyapunov is None:
        return "More than one pair of eigenvalues is critical, so no one Lyapunov coefficient tells what follows."
    return (_OSCILLATIONS if point.type == "hopf" else _CONSEQUENCES).get(point.character, "")


def interaction(first: Point, second: Point, parameter: str, on_branch: bool) -> str:
    """A stable buckle is no safeguard if a second critical point lies just beyond it."""
    place = f"{parameter} {figure(second.parameter, 5)} ({second.id})"
    fact = (
        f"the buckled path is stable only as far as {place}"
        if on_branch
        else f"another mode is critical at {place}"
    )
    return f"But {fact}, so imperfections may cause collapse before {parameter} {figure(first.parameter, 5)}."


def softening(sway: Sway, parameter: str) -> str:
    place = f"at {parameter} {figure(sway.parameter, 4)}"
    return f"{place}, {sway.quantity} is {figure(sway.value, 3)}, twice what linear theory gives"


def straining(point: Point) -> str:
    """The material is taken as elastic, however far it is strained."""
    if point.shape is None or not point.strain or point.strain < YIELDING:
        return ""
    return (
        f"By then it has moved by {figure(float(abs(point.shape).max()), 3)}, with strains of at least "
        f"{figure(100 * point.strain, 2)} %: check that the material is still elastic."
    )


def against_linear(linear: float, critical: float) -> str:
    opening = f"Linear buckling gives {figure(linear, 5)}"
    if not linear * critical > 0:
        return f"{opening}."
    excess = linear / critical - 1
    if abs(excess) < AGREE:
        return f"{opening}, which agrees."
    if excess > 1:
        return f"{opening}, {figure(excess + 1, 2 if excess < 9 else 3)} times too high."
    percent = figure(100 * abs(excess), 2 if abs(excess) < 0.99 else 3)
    return f"{opening}, {percent} % {'too high' if excess > 0 else 'lower'}."
