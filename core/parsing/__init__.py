"""Files and values as people save and type them: the right value, or an error that names the doubt."""
