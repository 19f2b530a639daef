"""Finds the comments and strings of some code, so that what they say can be taken out."""

import ast
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from syntax import CODE
from why.comments import is_comment
from why.project import Change, Project

WORD = re.compile(r"\w+")
STAND_IN = re.compile(r"s\d+")
# For code that is not parsed, and for code in the JSON of a notebook. The last group that matches is the text.
IN_CODE = re.compile(r"""(#.*)|('''|\"\"\")((?s:\\.|[^\\])*?)\2|(['"])((?:\\.|[^\\\n])*?)\4""")
IN_NOTEBOOK = re.compile(r"""(#(?:[^"\\\n]|\\[^n])*)|('|\\")((?:[^"\\\n]|\\[^n])*?)\2""")


class Text(NamedTuple):
    text: str
    put: Callable[[str], object]
    is_comment: bool = False


def texts_in(project: Project) -> tuple[list[Text], set[str]]:
    """The comments and the contents of strings, and the names that the code has outside them."""
    texts: list[Text] = []
    names: set[str] = set()
    for node in (node for module in project.modules.values() for node in ast.walk(module)):
        if isinstance(node, ast.Expr) and is_comment(node):
            texts.append(Text(ast.unparse(node), partial(put_comment, node), True))
        elif not isinstance(node, ast.Constant):
            names.update(held for _, held in ast.iter_fields(node) if isinstance(held, str))
        elif isinstance(node.value, (str, bytes)):
            text = node.value if isinstance(node.value, str) else node.value.decode("latin-1")
            texts.append(Text(text, partial(put_string, node)))
    for name, parts in project.others.items():
        if name.endswith((*CODE, ".ipynb")):
            whole, matches = "".join(parts), (IN_CODE if name.endswith(CODE) else IN_NOTEBOOK).finditer("".join(parts))
            cuts = [0, *(cut for match in matches for cut in match.span(match.lastindex or 0)), len(whole)]
            parts[:] = [whole[start:end] for start, end in zip(cuts, cuts[1:])]
            names.update(word for part in parts[::2] for word in WORD.findall(part))
            for at in range(1, len(parts), 2):
                is_quoted = parts[at - 1].endswith(("'", '"')) and parts[at + 1].startswith(("'", '"', '\\"'))
                texts.append(Text(parts[at], partial(parts.__setitem__, at), not is_quoted))
    return texts, set(filter(str.isidentifier, names))


def put_comment(comment: ast.Expr, text: str) -> None:
    comment.value = ast.Name(text, ast.Load()) if text else ast.Constant(...)


def put_string(node: ast.Constant, text: str) -> None:
    node.value = text if isinstance(node.value, str) else text.encode("latin-1")


def whole_texts(project: Project) -> Iterator[Change]:
    """A comment goes. Each distinct string gets a stand-in of its own, as a `Literal` or a key must stay distinct."""
    texts, names = texts_in(project)
    alike: defaultdict[str, list[Text]] = defaultdict(list)
    for each in texts:
        # A string of names from the code, such as a type in quotes, gives nothing away.
        is_plain = WORD.search(each.text) and names.issuperset(WORD.findall(each.text))
        if each.is_comment or not (is_plain or not each.text or STAND_IN.fullmatch(each.text)):
            alike[each.text].append(each)
    taken = {each.text for each in texts}
    stand_ins = (f"s{number}" for number in itertools.count(1) if f"s{number}" not in taken)
    for (text, group), stand_in in zip(alike.items(), stand_ins):
        yield lambda group=group, new=stand_in: [each.put("" if each.is_comment else new) for each in group], [text]


def single_words(project: Project) -> Iterator[Change]:
    """A comment or a string that is needed may not be needed whole."""
    texts, names = texts_in(project)

    def hide(word: str) -> None:
        for at, each in enumerate(texts):
            if word in each.text:
                texts[at] = each._replace(text=re.sub(rf"\b{word}\b", "s0", each.text))
                each.put(texts[at].text)

    found = (WORD.findall(each.text) for each in texts)
    for word in dict.fromkeys(word for words in found if len(words) > 1 for word in words):
        if word not in names and not STAND_IN.fullmatch(word):
            yield partial(hide, word), [word]
