"""Join a folder's JavaScript modules into one, because a browser takes longer to ask for forty files than to run them.

It understands only the two forms that our modules use: `import { … } from "./name.js";`, and `export` before a
declaration. Each module keeps a scope of its own.
"""

import re
from graphlib import TopologicalSorter
from pathlib import Path

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function\*?|class|const) (?:(\w+)|\[([^\]]+)\]))", re.MULTILINE)


def joined(entry: Path) -> str:
    """Return one module that exports what `entry` does."""
    sources = {path.stem: path.read_text(encoding="utf-8") for path in sorted(entry.parent.glob("*.js"))}
    needs = {name: [found[2] for found in _IMPORT.finditer(source)] for name, source in sources.items()}
    scopes = "".join(_scope(name, sources[name]) for name in TopologicalSorter(needs).static_order())
    return f"{scopes}export const {_exported(sources[entry.stem])} = ${entry.stem};\n"


def _scope(name: str, source: str) -> str:
    body = _IMPORT.sub(lambda found: f"const {found[1].replace(' as ', ': ')} = ${found[2]};", source)
    body = _EXPORT.sub(lambda found: found[1], body)
    return f"const ${name} = (() => {{\n{body}return {_exported(source)};\n}})();\n"


def _exported(source: str) -> str:
    return f"{{ {', '.join(found[2] or found[3] for found in _EXPORT.finditer(source))} }}"
