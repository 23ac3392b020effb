"""A lesson's quiz. Its questions are data, in quizzes/NAME.toml.

Each choice is an HTML `details` element that unfolds to its reply. That needs no script, no kernel
and no trust, so a stored quiz works in a notebook that was never run, and on a static page.
"""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from pathlib import Path

from pvsdm_lab._display import as_html, printable
from pvsdm_lab._errors import choose
from pvsdm_lab.course._check import Verdict

QUIZZES = Path(__file__).with_name("quizzes")
_BOX = "border:1px solid #999;border-radius:4px;margin:4px 0;padding:4px 10px;max-width:52em"


@dataclass(frozen=True)
class Question:
    """A question, and the verdict on each of its choices."""

    text: str
    choices: dict[str, Verdict]


@dataclass(frozen=True, repr=False)
class Quiz:
    """Questions that show themselves in a notebook. As plain text they give nothing away."""

    name: str
    questions: tuple[Question, ...]

    def __repr__(self) -> str:
        lines = []
        for number, question in enumerate(self.questions, 1):
            lines.append(f"{number}. {question.text}")
            lines += [f"   - {choice}" for choice in question.choices]
        return printable("\n".join(lines))

    def _repr_html_(self) -> str:
        lines = []
        for number, question in enumerate(self.questions, 1):
            lines.append(
                f'<p style="margin:1em 0 4px"><b>{number}. {as_html(question.text)}</b></p>'
            )
            for choice, verdict in question.choices.items():
                # Of the elements that share a name, a browser keeps only one open.
                lines.append(
                    f'<details name="quiz-{self.name}-{number}" style="{_BOX}">'
                    f'<summary style="cursor:pointer">{as_html(choice)}</summary>'
                    f"{verdict._repr_html_()}</details>"
                )
        return '<div class="pvsdm-quiz">\n' + "\n".join(lines) + "\n</div>"


def quiz(lesson: str) -> Quiz:
    """Return a lesson's quiz, in which each choice unfolds to a reply of its own.

    Nothing is recorded, so try as often as you like.

    Parameters
    ----------
    lesson : str
        The lesson's number, such as "07".

    Returns
    -------
    Quiz
        It shows itself when it is the last line of a cell.

    Raises
    ------
    InputError
        If that lesson has no quiz. The message lists those that have one.

    Examples
    --------
    >>> from pvsdm_lab.course import quiz
    >>> len(quiz("07").questions)
    5
    """
    files = {path.stem: path for path in sorted(QUIZZES.glob("*.toml"))}
    content = tomllib.loads(choose(files, lesson, "lesson").read_text("utf-8"))
    questions = []
    for question in content["question"]:
        choices = {}
        for choice in question["choice"]:
            right = choice.get("right", False)
            opening = "✓ Right." if right else "✗ No."
            choices[choice["text"]] = Verdict(right, f"{opening} {choice['reply']}")
        questions.append(Question(question["text"], choices))
    return Quiz(lesson, tuple(questions))
