import re

import pytest

import pvsdm_lab as pv
from pvsdm_lab.course import _quiz, quiz
from tools.refresh_notebooks import EVERY_NOTEBOOK

NAMES = sorted(path.stem for path in _quiz.QUIZZES.glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_each_question_has_one_right_choice_and_each_choice_its_own_reply(name):
    questions = quiz(name).questions
    assert 3 <= len(questions) <= 5
    places, longest = set(), 0
    for question in questions:
        (right,) = (choice for choice, verdict in question.choices.items() if verdict)
        replies = {verdict.message for verdict in question.choices.values()}
        assert len(replies) == len(question.choices) >= 3 and min(map(len, replies)) > 40
        places.add(list(question.choices).index(right))
        longest += right == max(question.choices, key=len)
    assert len(places) > 1 and longest <= len(questions) / 2  # so that neither gives it away
    assert "Right" not in repr(quiz(name))


def test_every_quiz_is_in_its_lesson():
    for name in NAMES:
        (lesson,) = (p for p in EVERY_NOTEBOOK if f'quiz(\\"{name}\\")' in p.read_text("utf-8"))
        assert lesson.name.startswith(name)


def test_a_quiz_is_text_and_needs_no_script(tmp_path, monkeypatch):
    text = "'<script>$x$'"
    toml = f"[[question]]\ntext = {text}\n[[question.choice]]\ntext = {text}\nreply = {text}"
    (tmp_path / "99.toml").write_text(toml)
    monkeypatch.setattr(_quiz, "QUIZZES", tmp_path)
    html = quiz("99")._repr_html_()
    assert html.count("&lt;script&gt;") == 3 and not re.search(r"<script|\$x", html)
    with pytest.raises(pv.InputError, match="Choose from: 99"):
        quiz("07")
