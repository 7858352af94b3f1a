-- Run by `pandoc lua`. Each line of input is {style, locale, items, notes}, and gets one line of
-- output: {entries} or {error}. An entry is {id, text}, in the style's order.

local stringify = pandoc.utils.stringify

local function cite(id)
  return pandoc.Cite({}, { pandoc.Citation(id, "NormalCitation") })
end

-- A style may set parts of an entry as blocks, with no space between them.
local function text_of(content)
  return stringify(content:walk({
    Span = function(span)
      if span.classes:find_if(function(class) return class:match("^csl%-") end) then
        return { pandoc.Space(), span, pandoc.Space() }
      end
    end,
  }))
end

local function footnotes(meta)
  local ids = meta.references:map(function(reference) return stringify(reference.id) end)
  local paragraphs = ids:map(function(id) return pandoc.Para({ cite(id) }) end)
  local blocks = pandoc.utils.citeproc(pandoc.Pandoc(paragraphs, meta)).blocks
  return ids:map(function(id, number)
    local content = blocks[number].content
    blocks[number]:walk({ Note = function(note) content = note.content end })
    return { id = id, text = text_of(content) }
  end)
end

local function bibliography(meta)
  meta.nocite = pandoc.Inlines({ cite("*") })
  local list = pandoc.utils.citeproc(pandoc.Pandoc({}, meta)).blocks[1]
  return pandoc.List(list and list.content or {}):map(function(entry)
    return { id = entry.identifier:sub(#"ref-" + 1), text = text_of(entry.content) }
  end)
end

local function entries_of(job)
  -- Pandoc would open a file or URL that the metadata names. So the style is handed over in
  -- memory, and nothing of a record's reaches the metadata except as a reference.
  pandoc.mediabag.insert("style.csl", "application/xml", job.style)
  local meta = {
    csl = "style.csl",
    lang = job.locale,
    references = pandoc.List(pandoc.read(job.items, "csljson").meta.references),
    ["link-bibliography"] = false,
  }
  return pandoc.List(job.notes and footnotes(meta) or bibliography(meta))
end

for line in io.lines() do
  local done, result
  pandoc.log.silence(function()
    done, result = pcall(entries_of, pandoc.json.decode(line, false))
  end)
  io.write(pandoc.json.encode(done and { entries = result } or { error = tostring(result) }), "\n")
  io.flush()
  collectgarbage() -- Lua does not know how much of pandoc's memory its values hold
end
