"""The course's own machinery: checking answers, the quizzes, and handing out the notebooks.

Checking an answer, which starts at `check`:

- `_check`: `check`, and the verdict that it shows.
- `_exercise`: the three kinds of exercise, and what each says to a wrong answer.
- `_spelling`: reading a word or a quantity that was typed as text.
- `_answers`: the worked answer to every exercise. Spoilers!
- `_quiz`: `quiz`, whose questions are in `quizzes/`.

What `pvsdm lab` does:

- `_handing_out`: putting the lessons and the manual in a student's folder, and updating them.
- `_links`, `_source_pages`: their links, and the source that those lead to.
- `_editions`: telling whether a student has edited a lesson.
- `_assignments`: writing the assignments, with or without their solutions.
- `_lab`: opening JupyterLab.

`internal` lists what the command line may use of those.
"""

from pvsdm_lab.course._check import check
from pvsdm_lab.course._quiz import quiz

__all__ = ["check", "quiz"]
