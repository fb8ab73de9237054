"""What tags show, in a form that one assertion can compare."""


def values(rows):
    """For the rows of `poll` or `tags`: each good value, or else the quality. No `_online` etc."""
    return {name: row["value"] if row["quality"] == "good" else row["quality"]
            for name, row in rows.items() if "._" not in name}
