import subprocess
import sys

SCRIPT = """
import numpy as np
from pathfollow.structure.elements.element import Element, compiled

class Spring(Element):
    counts = 1, 1, 1
    def strains(self, u, p, near):
        return u
    def energy(self, e, p):
        return factor * p[0] * e[0] ** 2 / 2

for factor in {factors}:
    code = compiled(Spring())
    print(code.kernel(np.array([1.0, 0, 3]))[code.columns["gradient"]][0])
"""


def test_an_element_from_outside_the_package_is_compiled_again_once_it_is_edited():
    for factors in ([1.0, 2.0], [5.0]):  # within one process, and then through the cache on disk
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT.format(factors=factors)], capture_output=True, text=True
        )
        assert [float(line) for line in done.stdout.split()] == [3 * factor for factor in factors], (
            done.stderr
        )
