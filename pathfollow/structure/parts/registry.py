"""Every kind of part but the beams, which alone are divided by the mesh."""

from pathfollow.structure.parts.bars import Bars
from pathfollow.structure.parts.links import Links
from pathfollow.structure.parts.masses import Masses
from pathfollow.structure.parts.obstacles import Obstacles
from pathfollow.structure.parts.part import Part
from pathfollow.structure.parts.shells import Shells
from pathfollow.structure.parts.springs import Springs
from pathfollow.structure.parts.ties import Constraints, RigidBodies

# Add at the end: the order numbers the strains, and so decides between modes that tie by symmetry.
PARTS: tuple[type[Part], ...] = (Bars, Links, Springs, Shells, Masses, RigidBodies, Constraints, Obstacles)
