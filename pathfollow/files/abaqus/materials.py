"""A deck's materials. One is read only when a section uses it, so a material that nothing uses stops nothing."""

from dataclasses import dataclass, field

import numpy as np

from pathfollow.errors import InputError, located, unknown
from pathfollow.files.abaqus.deck import Card, Refusals, unsupported

READ = ("ELASTIC", "DENSITY", "EXPANSION", "PLASTIC")
# These change nothing in a static job.
INERT = (
    "CONDUCTIVITY", "SPECIFICHEAT", "DAMPING", "LATENTHEAT", "INELASTICHEATFRACTION", "JOULEHEATFRACTION",
    "ELECTRICALCONDUCTIVITY", "MAGNETICPERMEABILITY", "FLUIDCONSTANTS", "SPECIFICGASCONSTANT", "DEPVAR",
    "FAILSTRESS", "FAILSTRAIN", "USEROUTPUTVARIABLES",
)  # fmt: skip
REFUSED = (
    "USERMATERIAL", "HYPERELASTIC", "HYPERFOAM", "HYPOELASTIC", "VISCOELASTIC", "CREEP", "CYCLICHARDENING",
    "DEFORMATIONPLASTICITY", "RATEDEPENDENT", "POTENTIAL", "MOHRCOULOMB", "MOHRCOULOMBHARDENING", "DRUCKERPRAGER",
    "DRUCKERPRAGERHARDENING", "CONCRETE", "TENSIONSTIFFENING", "CONCRETEDAMAGEDPLASTICITY", "DAMAGEINITIATION",
    "CONCRETECOMPRESSIONHARDENING", "CONCRETETENSIONSTIFFENING", "DAMAGEEVOLUTION", "NOCOMPRESSION", "NOTENSION",
)  # fmt: skip
OPTIONS = (*READ, *INERT, *REFUSED)
SAME = 1e-4


@dataclass
class Material:
    """`elastic` has E and nu, or the constants of a ply; `others` has density and alpha; `strength` is for yielding."""

    elastic: dict[str, float] = field(default_factory=dict)
    others: dict[str, float] = field(default_factory=dict)
    strength: dict[str, object] = field(default_factory=dict)

    @property
    def is_isotropic(self) -> bool:
        return "E" in self.elastic and "alpha1" not in self.others


@dataclass
class Materials:
    """`temperatures` are the lowest and the highest that the deck's nodes have, and `heated` says that any changes."""

    cards: dict[str, Card]
    temperatures: tuple[float, float]
    heated: bool
    refusals: Refusals
    warnings: list[str]
    _read: dict[str, Material] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Material:
        if (name := name.upper()) not in self.cards:
            raise unknown("material", name, self.cards)
        if name not in self._read:
            self._read[name] = self._material(self.cards[name])
        return self._read[name]

    def _material(self, card: Card) -> Material:
        material = Material(elastic={"E": 1.0, "nu": 0.0})  # which stands in if it is refused
        handlers = {"ELASTIC": self._elastic, "DENSITY": self._density, "EXPANSION": self._expansion}
        for option in card.options:
            with self.refusals.at(option):
                if option.keyword in REFUSED:
                    raise unsupported("this keyword")
                if option.keyword in READ and not (option.keyword == "EXPANSION" and not self.heated):
                    handlers.get(option.keyword, self._plastic)(option, material)
        if not any(option.keyword in ("ELASTIC", *REFUSED) for option in card.options):
            with located(card.place):
                raise InputError("it has no *ELASTIC. Add it.")
        return material

    def _constants(self, card: Card, count: int) -> list[float]:
        """Each set of so many is followed by its temperature, and a line holds eight numbers."""
        card.numbers(0, 1)
        lines = 1 + count // 8
        sets = [
            [x for k in range(row, row + lines) for x in card.padded(k, 8)][: count + 1]
            for row in range(0, len(card.rows), lines)
        ]
        table = np.array(sorted(sets, key=lambda each: each[-1]))
        inner = [x for x in table[:, -1] if self.temperatures[0] < x < self.temperatures[1]]
        values = np.array(
            [np.interp([*self.temperatures, *inner], table[:, -1], column) for column in table.T[:-1]]
        )
        if not np.allclose(values, values[:, :1], rtol=SAME, atol=0):
            raise unsupported("a constant that varies over the deck's temperatures")
        return values[:, 0].tolist()

    def _elastic(self, card: Card, material: Material) -> None:
        card.allow(("TYPE", "MODULI"))
        kind = card.word("TYPE", "ISO")
        if kind.startswith("ISO"):
            material.elastic = dict(zip(("E", "nu"), self._constants(card, 2), strict=True))
            return
        if kind == "LAMINA":
            E1, E2, nu12, G12, G13, G23 = self._constants(card, 6)
        elif kind.startswith("ENG"):
            E1, E2, _, nu12, _, _, G12, G13, G23 = self._constants(card, 9)
        elif kind.startswith("ORTHO"):
            d11, d12, d22, d13, d23, d33, G12, G13, G23 = self._constants(card, 9)
            stiffness = np.array([[d11, d12, d13], [d12, d22, d23], [d13, d23, d33]])
            if np.linalg.eigvalsh(stiffness)[0] <= 0:
                raise InputError("its stiffness is not positive. Check the order of its constants.")
            flexibility = np.linalg.inv(stiffness).tolist()
            E1, E2, nu12 = (
                1 / flexibility[0][0],
                1 / flexibility[1][1],
                -flexibility[0][1] / flexibility[0][0],
            )
        else:
            raise unsupported(f"TYPE={card.name('TYPE')}")
        if min(E1, E2, G12, G13, G23) <= 0:
            raise InputError(
                "a modulus is zero or missing. Give them all, with eight numbers on a full first line."
            )
        isotropic = nu12 <= 0.5 and np.allclose(
            [E2, *(2 * (1 + nu12) * G for G in (G12, G13, G23))], E1, SAME, 0
        )
        ply = {"E1": E1, "E2": E2, "nu12": nu12, "G12": G12, "G13": G13, "G23": G23}
        material.elastic = {"E": E1, "nu": nu12} if isotropic else ply

    def _density(self, card: Card, material: Material) -> None:
        material.others["density"] = self._constants(card, 1)[0]

    def _expansion(self, card: Card, material: Material) -> None:
        card.allow(("TYPE", "ZERO"))
        if (kind := card.word("TYPE", "ISO")).startswith("ISO"):
            material.others["alpha"] = self._constants(card, 1)[0]
        elif kind.startswith("ORTHO"):
            material.others |= dict(zip(("alpha1", "alpha2"), self._constants(card, 3), strict=False))
        else:
            raise unsupported(f"TYPE={card.name('TYPE')}")

    def _plastic(self, card: Card, material: Material) -> None:
        card.allow(("HARDENING",))
        if (kind := card.word("HARDENING", "ISOTROPIC")) not in ("ISOTROPIC", "KINEMATIC"):
            raise unsupported(f"HARDENING={kind}")
        card.numbers(0, 1)
        rows = np.array([card.padded(k, 3) for k in range(len(card.rows))])
        levels = np.unique(rows[:, 2])
        if (
            len(own := np.unique(np.clip(self.temperatures, levels[0], levels[-1]))) > 1
            or own[0] not in levels
        ):
            raise unsupported("a yield stress that varies over the deck's temperatures")
        (fy, start), *curve = rows[rows[:, 2] == own[0], :2].tolist()
        stresses, strains = np.diff([[fy, start], *curve], axis=0).T
        if start or (strains <= 0).any():
            raise InputError("its plastic strains must start at zero and grow. Mend them.")
        if (stresses < 0).any():
            raise unsupported("a yield stress that falls")
        material.strength = {"fy": fy, "plastic": True, **({"curve": curve} if curve else {})}
        if kind == "KINEMATIC" and curve:
            self.warnings.append(
                f"{card.place}: its hardening is taken as isotropic. That is the same until the material yields in reverse."
            )
