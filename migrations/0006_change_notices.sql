-- Tell every server process which item changed, so that it drops its cached answers.
-- These are triggers so that commands, imports and other nodes need do nothing to be heard.
-- The payload is an item's UUID, or the nil UUID for everything.

CREATE FUNCTION notify_item() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('resolver_changes', OLD.id::text);
    RETURN NULL;
END $$;

CREATE FUNCTION notify_owner() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('resolver_changes', coalesce(OLD.item_id, NEW.item_id)::text);
    IF NEW.item_id <> OLD.item_id THEN
        PERFORM pg_notify('resolver_changes', NEW.item_id::text);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION notify_everything() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('resolver_changes', '00000000-0000-0000-0000-000000000000');
    RETURN NULL;
END $$;

CREATE TRIGGER notify AFTER UPDATE OR DELETE ON items
    FOR EACH ROW WHEN (OLD.head IS NOT NULL) EXECUTE FUNCTION notify_item();
-- A change to a version's files also updates the version.
CREATE TRIGGER notify AFTER UPDATE OR DELETE ON versions
    FOR EACH ROW WHEN (OLD.published_at IS NOT NULL) EXECUTE FUNCTION notify_owner();
CREATE TRIGGER notify AFTER INSERT OR UPDATE ON names
    FOR EACH ROW WHEN (NEW.public) EXECUTE FUNCTION notify_owner();
CREATE TRIGGER notify AFTER INSERT OR UPDATE OR DELETE ON file_access
    FOR EACH ROW EXECUTE FUNCTION notify_owner();

-- Such a name takes over an address that was another name's citation.
CREATE TRIGGER notify_shadowed AFTER INSERT OR UPDATE ON names
    FOR EACH ROW WHEN (NEW.public AND NEW.key LIKE '%/citation/%')
    EXECUTE FUNCTION notify_everything();
-- Pages show the names of editors and collections.
CREATE TRIGGER notify AFTER UPDATE ON users
    FOR EACH ROW WHEN (NEW.name <> OLD.name) EXECUTE FUNCTION notify_everything();
CREATE TRIGGER notify AFTER UPDATE ON collections
    FOR EACH ROW EXECUTE FUNCTION notify_everything();
