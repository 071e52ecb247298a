"""Small tools that know nothing of problems: errors, options, arrays, files and wording."""
