import pytest
from browser import browser, open_page
from local_ros import Session

__all__ = ["browser", "open_page", "ros"]


@pytest.fixture
def ros():
    """A DDS domain of this test's own. A failed test shows what its programs printed."""
    with Session() as session:
        yield session
        for process in session.processes:
            print(f"--- {process.name}\n{process.output}")
        assert not any("panicked" in process.output for process in session.processes)
