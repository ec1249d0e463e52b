import pytest


@pytest.fixture(params=[True, False], ids=["fftw", "no_fftw"])
def with_and_without_fftw(request, monkeypatch):
    """Also takes the paths of a build without FFTW, such as the wheel for distribution."""
    if not request.param:
        monkeypatch.setattr("exprk._core.HAS_FFTW", False)
