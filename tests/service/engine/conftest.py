import pytest

pytest.register_assert_rewrite("tests.service.engine.questions")
