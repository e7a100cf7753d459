"""Pictures that any method has, and the two ways to show them: on a page and on paper."""
