"""Values as people type them: the right one, or an error that names the doubt."""
