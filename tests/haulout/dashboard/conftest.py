import pytest

from haulout.dashboard import actions
from haulout.dashboard.desk import Desk


@pytest.fixture
def desk(tmp_path):
    """In the folder `work`, so that `tmp_path` itself is outside."""
    (tmp_path / "work").mkdir()
    desk = Desk(tmp_path / "work")
    yield desk
    desk.pool.dismiss()


@pytest.fixture
def do(desk):
    return lambda draft, action, **given: actions.ON_A_DRAFT[action](desk, draft, given)


@pytest.fixture
def opened(desk):
    def open_text(text, name="mine.toml"):
        (desk.folder.root / name).write_text(text, encoding="utf-8")
        return desk.open(name)

    return open_text
