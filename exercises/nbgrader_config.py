"""Makes this folder an nbgrader course. Lecturers: see docs/teaching.md."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "circkit"
# The default stub raises, which would greet a student with a traceback. The checks raise instead.
c.ClearSolutions.code_stub = {"python": "# YOUR CODE HERE"}
c.ExecutePreprocessor.timeout = 300  # seconds a cell: the investigations simulate
