"""Files on their way in: uploads, drafts, and what an import looks up."""
