import pytest

from heatbilling.core.errors import Refused
from heatbilling.core.safe_xml import parse_xml


def test_a_file_is_read_in_the_encoding_that_it_declares():
    content = '<?xml version="1.0" encoding="ISO-8859-2"?><a><!-- note --><b>Žagar &amp; sin</b></a>'

    assert [child.text for child in parse_xml(content.encode("iso-8859-2"))] == ["Žagar & sin"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_entity_that_names_a_file_is_refused_without_showing_the_file(tmp_path, encoding):
    private = tmp_path / "private.txt"
    private.write_text("not for bills")
    content = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{private.as_uri()}">]><a>&e;</a>'

    with pytest.raises(Refused, match="DOCTYPE") as refusal:
        parse_xml(content.encode(encoding))

    assert "not for bills" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<!DOCTYPE a [<!ENTITY e "x"><!ENTITY f "&e;&e;">]><a>&f;</a>', "DOCTYPE"),
        (b"<a>" * 65 + b"</a>" * 65, "64 levels"),
        (b"<a><b></a>", "not well-formed"),
        (b"<a>", "not well-formed"),
        (b"<a>&unknown;</a>", "not well-formed"),
        (b"", "not well-formed"),
        (b"<a>" + b" " * 2**20 + b"</a>", "larger than 1 MB"),
    ],
    ids=["entities", "deep", "crossed", "cut short", "undeclared", "empty", "large"],
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refused, match=cause):
        parse_xml(content, max_bytes=2**20)
