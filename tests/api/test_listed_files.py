"""A file on the server is read where it lies, so it may change meanwhile."""

import asyncio

import pytest

from linebrush.v1.dataset_pb2 import UploadHeader
from linebrush_service.access.tokens import Tokens
from linebrush_service.calls.context import Context
from linebrush_service.calls.dispatcher import Dispatcher
from linebrush_service.calls.handlers import datasets
from linebrush_service.core.errors import ServiceError
from linebrush_service.settings import Settings
from linebrush_service.transport.uploads import upload
from tests.support.catalogs import folders, opened_catalog, values_of

TEXT = "id,0,1\na,1,2\nb,3,4\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a file that is meddled with once it has been opened, and gives the values."""
    file, data = tmp_path / "listed" / "a.csv", tmp_path / "data"
    file.parent.mkdir()
    file.write_text(TEXT)
    settings, read = Settings(data_dir=data, allow_dir=[file.parent]), datasets.read_table

    async def nothing():
        for chunk in ():
            yield chunk

    async def send(catalog):
        dispatcher, header = Dispatcher(settings, Tokens(settings)), UploadHeader(path="a.csv")
        header.name = "a"
        await upload(dispatcher, Context(settings, None, catalog), header, nothing())

    def loaded(meddle):
        def meddling(*arguments, **options):
            meddle(file)
            return read(*arguments, **options)

        monkeypatch.setattr(datasets, "read_table", meddling)
        with opened_catalog(data) as catalog:
            asyncio.run(send(catalog))
            file.write_text("Later")
            return values_of(catalog, "a").tolist()

    return loaded


def test_the_file_that_was_opened_is_read_even_if_its_name_is_taken_by_a_link(load, tmp_path):
    def swap(file):
        (tmp_path / "unlisted.csv").write_text(TEXT.replace("4", "9"))
        file.unlink()
        file.symlink_to(tmp_path / "unlisted.csv")

    assert load(swap) == [[1, 2], [3, 4]]


@pytest.mark.parametrize("written", [TEXT + "c,5,6\n", ""])
def test_a_file_that_is_written_to_is_refused_and_leaves_nothing(load, tmp_path, written):
    with pytest.raises(ServiceError, match="changed while it was read"):
        load(lambda file: file.write_text(written))
    assert not folders(tmp_path / "data")
