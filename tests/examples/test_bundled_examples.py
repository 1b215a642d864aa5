import pytest

from likapp.data import DataError
from likapp.examples import EXAMPLES, example

COUNTS = {  # exact, right, left, interval
    "generator_fans": (12, 58, 0, 0),
    "turbine_part_cracks": (0, 73, 5, 89),
    "hoel_mice": (181, 0, 0, 0),
    "masked_300": (240, 60, 0, 0),
    "teardowns": (372, 128, 0, 0),
    "pumps_inspected": (0, 50, 83, 267),
    "channing_house": (175, 282, 0, 0),
    "lung": (165, 63, 0, 0),
    "glass_capacitors": (32, 32, 0, 0),
    "masked_accelerated": (197, 43, 0, 0),
    "warranty_chart": (0, 12583, 4, 223),
    "weak_boards": (51, 449, 0, 0),
    "two_populations": (181, 19, 0, 0),
    "valve_seats": (48, 41, 0, 0),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_has_its_units_and_credit(name):
    data, about = example(name), EXAMPLES[name]
    assert tuple(data.counts.values()) == COUNTS[name]
    assert data.name == name
    assert len(about.title) <= 32
    assert about.credit.startswith("Simulated") == ("simulated" in about.title)


def test_examples_show_groups_causes_and_entry():
    assert {name: len(part.lower) for name, part in example("lung").groups.items()} == {"1": 138, "2": 90}
    assert example("pumps_inspected").components == ("bearing", "impeller", "seal")
    assert example("channing_house").entry[0] == 782


def test_unknown_name_lists_the_known():
    with pytest.raises(DataError, match=r"fans.*generator_fans, turbine_part_cracks"):
        example("fans")
