"""What the visitors of the crawl do in each application."""
