"""Why a branch ended, and why the branches at a bifurcation were not all followed."""

from typing import Literal

End = Literal[
    "range",
    "bounds",
    "stop_after",
    "far",
    "unstable",
    "closed",
    "joined",
    "homoclinic",
    "hopf",
    "bogdanov-takens",
    "resonance",
    "unbounded",
    "domain",
    "mechanism",
    "collapse",
    "budget",
    "steps",
    "stalled",
    "interrupted",
    "failed",
]
Unexplored = Literal["depth", "later", "budget", "not-started", "incomplete", "interrupted"]

END_MEANINGS: dict[End, str] = {
    "range": "reached the end of the range",
    "bounds": "left the bounds",
    "stop_after": "met the number of critical points asked for",
    "far": "deformed as far as a trace without a range goes",
    "unstable": "went on unstable, far beyond the first loss of stability; --depth 1 follows on",
    "closed": "closed on itself",
    "joined": "joined another branch",
    "homoclinic": "tended to an orbit of unbounded period",
    "hopf": "shrank to a Hopf point",
    "bogdanov-takens": "ended where its frequency falls to zero",
    "resonance": "ended where its two multipliers meet on the real axis",
    "unbounded": "ran off to infinity",
    "domain": "reached the edge of the region where the model is defined",
    "mechanism": "became a mechanism, as a bar went slack or a node lifted off",
    "collapse": "ended once its load had fallen or levelled off; with bounds it goes on",
    "budget": "met the most critical points that one branch may have",
    "steps": "took the most steps that one branch may take",
    "stalled": "could not be continued by any step, however short",
    "interrupted": "was interrupted",
    "failed": "was ended by an error",
}
UNFINISHED: tuple[End, ...] = ("steps", "stalled", "interrupted", "failed")

UNEXPLORED_MEANINGS: dict[Unexplored, str] = {
    "depth": "beyond the depth asked for; a greater --depth follows them",
    "later": "beyond the first loss of stability; --depth 1 follows them",
    "budget": "the budget of branches was spent; raise max_branches (--max-branches)",
    "not-started": "no branch could be started",
    "incomplete": "more branches may leave than were found",
    "interrupted": "the run was interrupted",
}
