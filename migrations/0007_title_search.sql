-- A search with very many matches looks at those in titles first.
CREATE INDEX search_titles ON search USING gin (ts_filter(words, '{a}'));
ANALYZE search;
