"""A seeded sample of small changes to the source."""

import random
import re
from collections import defaultdict
from typing import NamedTuple

import parso
from cosmic_ray.operators.provider import OperatorProvider

# These need arguments; or they make what the types alone refuse, or what changes nothing but speed.
_LEFT_OUT = re.compile(
    r"Variable|RemoveDecorator|_Invert$|Comparison.*_(Is|IsNot)_[LGEN]|Comparison.*_(Eq|NotEq|[LG]tE?)_Is"
    r"|Binary.*_(Add|Sub|Mul|Div|FloorDiv|Mod|Pow)_(Bit|[LR]Shift)"
)
_OPERATORS = {name: OperatorProvider()[name]() for name in OperatorProvider() if not _LEFT_OUT.search(name)}


class Mutant(NamedTuple):
    path: str
    line: int
    column: int
    operator: str
    index: int  # among the operator's changes to one node
    node: int  # in the order of `_nodes`

    @property
    def name(self):
        return f"{self.path}:{self.line}:{self.column}"

    def apply(self, source):
        tree = parso.parse(source)
        node = list(_nodes(tree))[self.node]
        siblings = node.parent.children
        place = next(index for index, each in enumerate(siblings) if each is node)
        siblings[place] = _OPERATORS[self.operator].mutate(node, self.index)
        # `if not a := b:` is no Python, and would count as caught without any test.
        return re.sub(r"(?m)^( *(?:if|elif|while) +not) +(\w+ := .*):$", r"\1 (\2):", tree.get_code())


def sample(root, paths, size, seed):
    """Each place is as likely as any other, however many operators apply to it, and is changed once."""
    places = defaultdict(list)
    for path in paths:
        for number, node in enumerate(_nodes(parso.parse((root / path).read_text()))):
            for name, operator in _OPERATORS.items():
                for index, (start, _) in enumerate(operator.mutation_positions(node)):
                    places[path, start].append(Mutant(path, *start, name, index, number))
    chance = random.Random(seed)
    order = chance.sample(sorted(places), len(places))
    return [chance.choice(places[place]) for place in order[:size]], len(places)


def _nodes(node):
    """All but type annotations."""
    yield node
    children = getattr(node, "children", [])
    for index, child in enumerate(children):
        annotates = node.type in ("annassign", "tfpdef") and index and children[index - 1] == ":"
        if not annotates and not (index and children[index - 1] == "->"):
            yield from _nodes(child)
