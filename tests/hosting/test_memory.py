"""Past the limit, new work is refused in words, and old work carries on."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.requests import Request

from credcore import CredcoreError, example, read
from credcore.desk.study.saving import save
from credcore.desk.study.study import Study
from pages.hosting import internals, memory, uploads
from pages.hosting.memory import MB, Budget
from tests.books import ODD
from tests.pages.driver import run, start, study_of, tab, text


@pytest.fixture
def leave_free(monkeypatch):
    monkeypatch.setattr(memory.server_load, "trim", lambda: None)
    return lambda size: monkeypatch.setattr(
        memory, "BUDGET", Budget(1000 * MB, lambda: 1000 * MB - size)
    )


def test_claims_count_together_until_they_end(leave_free):
    leave_free(700 * MB)  # of which 500 are for large files
    with memory.BUDGET.claiming() as second:
        with memory.BUDGET.claiming() as first:
            first("a.csv", 499 * MB)
            with pytest.raises(CredcoreError, match=r"b\.csv: it needs about 22 MB, and 1 MB are"):
                second("b.csv", 21 * MB)
            second("a class's file", 20 * MB)
        second("b.csv", 499 * MB)


def test_a_file_that_is_small_only_when_packed_is_refused(leave_free):
    cells = example().cells().drop(columns="ratio")
    packed = cells.loc[cells.index.repeat(2000)].to_parquet()
    leave_free(10 * MB)
    assert len(packed) < 0.1 * MB
    with memory.metered_reading():
        assert len(read(cells).risks) == 9
        with pytest.raises(CredcoreError, match="too little memory"):
            read(packed)


@pytest.mark.parametrize(("free", "refused"), [(MB, False), (MB // 10, True)])
def test_an_upload_that_does_not_fit_arrives_as_its_reason(leave_free, free, refused):
    head = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    chunks = [head[:20], head[20:] + b"7" * 100_000, b"7" * 100_000, b"\r\n--cut--\r\n"]
    length = str(sum(map(len, chunks))).encode()
    headers = {b"content-type": b"multipart/form-data; boundary=cut", b"content-length": length}
    arrived = {}

    async def receive():
        return {"type": "http.request", "body": chunks.pop(0), "more_body": bool(chunks)}

    async def app(scope, receive, send):
        async with Request(scope, receive).form() as form:
            arrived[form["file"].filename] = await form["file"].read()

    leave_free(free)
    scope = {"type": "http", "method": "PUT", "headers": list(headers.items())}
    with ThreadPoolExecutor() as pool:  # the browser tests leave a loop running in this thread
        pool.submit(asyncio.run, uploads.BoundedUploads(app)(scope, receive, None)).result()
    if refused:
        assert "too little memory" in uploads.refusal(arrived["a.csv"])
    else:
        assert arrived["a.csv"] == b"7" * 200_000 and uploads.refusal(arrived["a.csv"]) is None


def test_a_full_server_turns_away_new_tabs_alone(leave_free):
    old = start("data", Study("mine", example()))
    leave_free(0)
    new = start("data")
    assert text(new.title[0]) == "The server is full."
    assert "9 fleets" in text(run(old).title[0]) and study_of(old).name == "mine"
    leave_free(MB)
    assert "9 fleets" in text(run(new).title[0])


@pytest.mark.parametrize("setting", ["2 GB", "0", "-5"])
def test_a_bad_limit_is_named(monkeypatch, setting):
    monkeypatch.setenv(memory.SETTING, setting)
    with pytest.raises(CredcoreError, match="CREDCORE_MEMORY_MB must be"):
        memory.configured_limit()


def test_a_file_waits_on_another_tab_and_goes_once_it_is_in_use():
    app = tab(start("data"), "data", "Upload")
    app.text_area("upload_pasted").set_value(example().cells().to_csv(index=False))
    assert "upload_draft" in tab(app, "data", "Upload").session_state
    assert "upload_draft" in tab(app, "data", "Experience").session_state
    tab(app, "data", "Upload").button("upload_confirm").click()
    assert "upload_draft" not in app.run().session_state


def test_an_uploader_that_leaves_the_page_frees_its_own_files(monkeypatch):
    monkeypatch.setattr(internals, "free_uploads", (freed := []).extend)
    app = tab(start("data"), "data", "Upload")
    app.file_uploader("upload_files").upload("a.csv", b"fleet,loss")
    (file,) = tab(app, "data", "Upload").session_state["upload_files"]
    assert freed == [] and tab(app, "data", "Experience") and freed == [file.file_id]


@pytest.mark.parametrize("turned_away", [False, True])
def test_the_lone_fleets_study_is_held_to_the_limit(leave_free, turned_away):
    app = start("premiums", Study("one", ODD["one risk"]))
    content = save(Study("book", example()))
    leave_free(len(content))
    reason = uploads._REFUSED + b"The server has too little memory for this file."
    app.file_uploader("basis_file").upload("s.json", reason if turned_away else content)
    assert "too little memory" in text(run(app).warning[0])
    assert not study_of(app).prospects
    leave_free(900 * MB)
    app.file_uploader("basis_file").set_value(("s.json", content, "application/json"))
    (prospect,) = study_of(run(app)).prospect_studies.values()
    assert prospect.quote.fit.k == pytest.approx(695107 / 26195.97, rel=1e-5)


def test_an_upload_that_is_cut_off_leaves_no_error_and_no_claim(leave_free):
    async def receive():
        return {"type": "http.disconnect"}

    async def app(scope, receive, send):
        await Request(scope, receive).body()

    leave_free(MB)
    scope = {"type": "http", "method": "PUT", "headers": [(b"content-length", b"400000")]}
    with ThreadPoolExecutor() as pool:
        pool.submit(asyncio.run, uploads.BoundedUploads(app)(scope, receive, None)).result()
    with memory.BUDGET.claiming() as claim:
        claim("all that is free", MB)
