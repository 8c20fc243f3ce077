"""Values as text, as files and as the objects of other libraries."""
