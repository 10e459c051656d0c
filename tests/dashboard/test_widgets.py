from dashboard.display import widgets


def test_a_late_echo_does_not_undo_a_choice_made_elsewhere(monkeypatch):
    state, applied = {}, []
    monkeypatch.setattr(widgets.st, "session_state", state)

    def show(value):
        return widgets.following("table", value, lambda chosen: applied.append(chosen) or chosen)

    key, changed = show(None)
    state[key] = 3
    changed()
    same, echo = show(3)
    assert (same, applied) == (key, [3]), "the user's own choice keeps the widget, with its sorting and focus"
    other, _ = show(0)
    echo()
    assert other != key and applied == [3]
