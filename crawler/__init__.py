"""The Scrapy spider, its frontier, and the policy that every fetch obeys."""
