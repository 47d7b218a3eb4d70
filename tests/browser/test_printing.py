import re

from credcore.output.documents.file_note import file_note
from tests.export.studies import desk, fullest


def test_a_file_note_fits_the_width_of_a4(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1024})  # A4 within its margins
    for study in (desk(8), fullest()):
        page.set_content(file_note(study, study.book.risks[0]).decode())
        printed = page.pdf(prefer_css_page_size=True)
        sizes = set(re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", printed))
        assert sizes in ({(b"594", b"841")}, {(b"595", b"841")})
        assert page.evaluate("document.documentElement.scrollWidth") <= 703  # or it is shrunk
