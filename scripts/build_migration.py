"""Build the one unreleased migration from sql/."""

from partygraph import sources

if __name__ == "__main__":
    path = sources.folder("migrations") / "partygraph_0001.sql"
    path.write_text(sources.schema_sql(), "utf-8")
