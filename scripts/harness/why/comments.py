"""Turns text into a tree and back with its comments, since a `# type:` or `# pyright:` may be what a trouble needs."""

import ast
import bisect
import io
import re
import tokenize
from collections.abc import Iterator

from syntax import blocks, lines_of, placed

# A comment is kept as a statement of one name. This sign, which no source may hold, begins one that ends a line.
TRAILING = "\0"
WIDTH = 100


def is_comment(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and getattr(node.value, "id", "").startswith(("#", TRAILING))


def tokens(text: str) -> Iterator[tokenize.TokenInfo]:
    return tokenize.generate_tokens(io.StringIO(text, newline=None).readline)


def read(text: str) -> ast.Module:
    module = ast.parse(text)
    comments = [token for token in tokens(text) if token.type == tokenize.COMMENT] if "#" in text else []
    in_order = sorted(placed(module), key=lambda at: at[1].lineno)
    starts = [statement.lineno for _, statement in in_order]
    for token in comments:
        (line, column), after = token.start, bisect.bisect(starts, token.start[0])
        is_trailing = after > 0 and token.line[:column].strip() != ""
        comment = ast.Expr(ast.Name(TRAILING * is_trailing + token.string, ast.Load()), lineno=line)
        if is_trailing and not hasattr(in_order[after - 1][1], "body"):
            block, statement = in_order[after - 1]
            block.insert(block.index(statement) + 1, comment)
        elif after < len(in_order):
            block, statement = in_order[after]
            block.insert(block.index(statement), comment)
        else:
            module.body.append(comment)
    return module


def write(module: ast.Module) -> str:
    """A block that has lost all its statements gets `...`, which goes again once it has others."""
    for owner, field, block in list(blocks(module)):
        block[:] = [each for each in block if not is_filler(each)]
        needs_one = field == "body" or bool(block) or (field == "finalbody" and not getattr(owner, "handlers", True))
        if needs_one and owner is not module and all(map(is_comment, block)):
            block.append(ast.Expr(ast.Constant(...)))
    text = re.sub(f"\\s*{TRAILING}", "  ", ast.unparse(ast.fix_missing_locations(module)))
    text = re.sub(r"(?m)^( *(?:async def|def|class) [^#\n]*:)\n +\.\.\.$", r"\1 ...", text)
    return wrapped(text + "\n" * bool(text))


def is_filler(node: ast.stmt) -> bool:
    """`pass`, `...`, or a docstring whose words were taken out."""
    value = getattr(getattr(node, "value", None), "value", None) if isinstance(node, ast.Expr) else None
    return isinstance(node, ast.Pass) or value is ... or (isinstance(value, str) and bool(re.fullmatch(r"s\d+", value)))


def wrapped(text: str) -> str:
    """A table that was parsed would otherwise come back as one line, and be counted as one."""
    lines = lines_of(text)
    breaks: list[tuple[int, int]] = []
    depth = 0
    for token in tokens(text) if any(len(line) > 2 * WIDTH for line in lines) else []:
        line, column = token.end
        if token.type == tokenize.OP:
            depth += (token.string in "([{") - (token.string in ")]}")
            since = breaks[-1][1] if breaks and breaks[-1][0] == line else 0
            is_due = column - since > WIDTH * (0.5 if depth == 1 else 1) and lines[line - 1][column] == " "
            if token.string == "," and depth and is_due and len(lines[line - 1]) > 2 * WIDTH:
                breaks.append((line, column))
    for line, column in reversed(breaks):
        whole = lines[line - 1]
        lines[line - 1] = f"{whole[:column]}\n{' ' * (len(whole) - len(whole.lstrip()) + 3)}{whole[column:]}"
    return "".join(lines)
