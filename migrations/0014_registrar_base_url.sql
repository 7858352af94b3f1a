-- The address that names were last sent with, for a worker or a command that is given none.
ALTER TABLE registrars ADD COLUMN base_url text;
