import pytest

from credcore import cli


@pytest.fixture
def run(capsys):
    return lambda *arguments: (cli.main(list(map(str, arguments))), *capsys.readouterr())
