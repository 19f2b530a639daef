"""Reads an INI file with the parser that mypy and setuptools use."""

import configparser


def main(source: str) -> dict[str, object]:
    parser = configparser.RawConfigParser(strict=False, inline_comment_prefixes=["#"])
    try:
        parser.read_string(source)
    except configparser.ParsingError as error:
        # The message quotes the line, which may hold a password.
        return {"error": f"line {getattr(error, 'lineno', None) or error.errors[0][0]}: it is not valid INI"}
    return {"sections": {name: dict(parser[name]) for name in parser.sections()}}
