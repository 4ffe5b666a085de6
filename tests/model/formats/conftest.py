import pytest

from tannery_model.errors import InputError
from tannery_model.formats import read_code


@pytest.fixture
def save(tmp_path):
    """Write a file. In text, ``|`` stands for a line end."""

    def write(content, name="file.txt"):
        path = tmp_path / name
        is_text = isinstance(content, str)
        path.write_bytes((content.replace("|", "\n") + "\n").encode() if is_text else content)
        return path

    return write


@pytest.fixture
def refusal():
    """The message for a bad file, after the path that it must start with."""

    def message(path, read=read_code, **options):
        with pytest.raises(InputError) as caught:
            read(path, **options)
        text = str(caught.value)
        assert text.startswith(f"{path}: ")
        assert text.isprintable()
        return text.removeprefix(f"{path}: ")

    return message
