
-- The master copy. Constraints, indexes and further columns are yours to add.
CREATE TABLE IF NOT EXISTS {table} (
    number text NOT NULL, -- a national number, the first of a range, or a prefix ending in *
    to_number text, -- the last number of a range
    nrn text NOT NULL, -- the routing number, or - for "not ported"
    valid_from timestamptz -- of a number's rows, the latest that is due decides
);
