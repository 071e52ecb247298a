"""Reports: HTML pages, each one file that opens with no network, and files for papers."""
