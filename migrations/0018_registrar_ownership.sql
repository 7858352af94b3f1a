-- What it takes to tell this store's own record at a registrar from somebody else's.
ALTER TABLE registrations
    -- The targets that were sent, whether or not they arrived. A record that ends in one is ours.
    ADD targets text[] NOT NULL DEFAULT '{}',
    -- The registrar for which `owned` holds. Null: any, as for an adopted name.
    ADD owned_at text,
    -- Parked because the registrar has a public record that this store did not send.
    ADD taken boolean NOT NULL DEFAULT false;

-- The host that earlier sendings named is not on record.
UPDATE registrations SET targets = ARRAY['/resource/' || name]
WHERE NOT owned AND (disclosed OR state = 'withheld');

-- A DOI that was closed from the start has never been public at its registrar.
UPDATE registrations SET owned = false, targets = ARRAY['/resource/' || name]
WHERE owned AND NOT disclosed AND name LIKE 'doi:%';
