"""The page that `maskfit edit` opens, and its server. Nothing here designs: it calls the public functions."""
