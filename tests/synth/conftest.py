import pytest

from backporch_synth import export_all, write_verilog


@pytest.fixture(params=["tlc5733a", "tlv5734", "sda9205", "hi2303", "ths7327"])
def chip(request):
    return request.param


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """A folder with the files of every chip."""
    folder = tmp_path_factory.mktemp("exported")
    write_verilog(export_all("all"), folder)
    return folder
