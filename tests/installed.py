"""Check a wheel and the command it installed: `python -m tests.installed WHEEL COMMAND`."""

import shutil
import subprocess
import sys
import tempfile
import zipfile

from tests.chromium import NAMES, browsing, download, says, serving

PAGES = {
    "premiums?premiums_tab=Hand+over": "9 fleets are quoted 46,507",
    "data": "9 fleets over 10 years",
    "estimation": "earns 86% weight",
    "intervals": "Z is 86%",
    "lab": "promise 90%",
    "classroom": "true cost",
}

wheel, command = sys.argv[1:]
tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
assert {top for top in tops if not top.endswith(".dist-info")} == {"credcore"}, tops
subprocess.run([command, "--version"], check=True, cwd=tempfile.gettempdir())
chromium = next(filter(None, map(shutil.which, NAMES)))
with serving([command, "--no-browser", "--port"]) as (address, _), browsing(chromium) as browser:
    page = browser.new_page()
    for path, words in PAGES.items():
        page.goto(f"{address}/{path}")
        says(page, words)
        if path.startswith("premiums"):
            assert b"Credibility premiums" in download(page, "Download the report").read_bytes()
            colour = page.get_by_test_id("stBaseButton-primary").first.evaluate(
                "b => getComputedStyle(b).borderColor"
            )
            assert colour != "rgb(255, 75, 75)", "the theme is missing"
print("The installed wheel serves every page.")
