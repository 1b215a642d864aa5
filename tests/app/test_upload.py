from itertools import permutations

import pytest

from likapp.app.controls.upload import Upload


def outcomes(*messages):
    found = []
    upload = Upload(lambda *file: found.append(file), lambda *refusal: found.append(refusal), largest=10)
    for message in messages:
        upload.receive(message)
    return found


def chunks(upload, content, **claims):
    about = {"upload": upload, "name": "a.csv", "size": len(content)} | claims
    return [about | {"offset": at, "data": content[at : at + 2]} for at in range(0, len(content), 2)]


def test_chunks_may_come_in_any_order_and_among_those_of_an_older_upload():
    for messages in permutations([*chunks(2, b"12345"), chunks(1, b"older")[0]]):
        assert outcomes(*messages) == [("a.csv", b"12345")]


def test_the_same_file_twice_arrives_twice():
    assert outcomes(*chunks(1, b"123"), *chunks(2, b"123")) == [("a.csv", b"123")] * 2


@pytest.mark.parametrize(
    ("messages", "words"),
    [
        ([{"upload": 1, "name": "a.csv", "size": 0}], "empty"),
        ([{"upload": 1, "name": "a.csv", "size": 11}], "limit"),
        (chunks(1, b"5" * 30), "limit"),
        ([{"upload": 1, "name": "a.csv", "size": 4, "unreadable": True}], "could not read"),
    ],
)
def test_a_refusal_is_reported_once_and_the_next_file_arrives(messages, words):
    (_, reason), file = outcomes(*messages, *chunks(2, b"123"))
    assert words in reason and file == ("a.csv", b"123")
