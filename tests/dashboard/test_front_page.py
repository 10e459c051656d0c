import re
from pathlib import Path

import pytest

import dashboard
from dashboard.web import front, scripts

HERE = Path(dashboard.__file__).parent


@pytest.mark.parametrize("entry", ["map/static/map.js", "views/static/page.js"])
def test_our_modules_use_only_the_forms_that_can_be_joined(entry):
    *scopes, exports = scripts.joined(HERE / entry).splitlines()
    assert exports.startswith("export const {") and " show " in exports.replace(",", " ")
    assert [line for line in scopes if re.match(r"(import|export)\b", line) or "import.meta" in line] == []


def test_a_module_follows_those_that_it_imports_and_keeps_its_own_names(tmp_path):
    (tmp_path / "a.js").write_text('import {\n  one as first,\n} from "./b.js";\nexport function show() {}\n')
    (tmp_path / "b.js").write_text("const show = 0;\nexport const [one, two] = [1, 2];\nexport class Three {}\n")
    assert " ".join(scripts.joined(tmp_path / "a.js").split()) == (
        "const $b = (() => { const show = 0; const [one, two] = [1, 2]; class Three {} "
        "return { one, two, Three }; })(); "
        "const $a = (() => { const { one: first, } = $b; function show() {} return { show }; })(); "
        "export const { show } = $a;"
    )


def test_the_front_page_names_what_the_map_needs_by_relative_addresses():
    head = front.page().partition("</head>")[0]
    assert all(address in head for address in front.addresses().values())
    assert "BidiComponent" in head
    assert not re.search(r'(href|src)="(?!\./)', head)
