from likapp.app import Analysis, ColumnPicker, ModelPicker
from likapp.app.layout import HALF


def test_long_names_get_a_whole_line_and_the_longest_are_written_out():
    long = "main bearing at the drive end of the hydraulic pump "
    rows = "".join(f"{10 * row + 5},{('seal', long + 'A', long + 'B')[row % 3]}\n" for row in range(12))
    state = Analysis(f"hours since the last overhaul,cause\n{rows}".encode(), "exponential", replicates=0)
    columns, model = ColumnPicker(state), ModelPicker(state)
    model._more.value = True
    fields = [columns._widgets["time"], columns._widgets["cause"], model._each[long + "A"], model._each["seal"]]
    assert [field.styles == HALF["styles"] for field in fields] == [False, True, False, True]
    assert [field.helper_text for field in fields[2:]] == [long + "A", ""]
