//! Just enough EDN to pair a history's events. Values stay as the text they were printed as.

use foldhash::HashMap;

pub struct Operation<'a> {
    pub process: &'a [u8],
    pub function: &'a [u8],
    pub argument: &'a [u8],
    /// The `:ok`'s value, else the argument.
    pub value: &'a [u8],
    pub invoked: i64,
    /// `None` if it crashed.
    pub returned: Option<i64>,
}

/// The operations that may have had an effect or seen one: neither those that failed nor reads that crashed.
pub fn operations(text: &[u8]) -> Vec<Operation<'_>> {
    let events = match skip_blanks(text) {
        enclosed @ [b'[' | b'(', ..] => elements(enclosed),
        bare => Forms(bare),
    };
    let mut operations = Vec::new();
    let mut pending = HashMap::default();
    for (position, event) in (0..).zip(events) {
        let [kind, process, function, value] = fields(event);
        if process == b":nemesis" {
            continue;
        }
        if kind == b":invoke" {
            let invoked = position;
            pending.insert(process, operations.len());
            operations.push(Some(Operation { process, function, argument: value, value, invoked, returned: None }));
        } else if let Some(id) = pending.remove(process) {
            match (kind, &mut operations[id]) {
                (b":ok", Some(operation)) => (operation.value, operation.returned) = (value, Some(position)),
                (b":fail", operation) => *operation = None,
                _ => {}
            }
        }
    }
    operations.into_iter().flatten().filter(|op| op.returned.is_some() || op.function != b":read").collect()
}

/// An event's `:type`, `:process`, `:f` and `:value`.
fn fields(event: &[u8]) -> [&[u8]; 4] {
    let mut found = [b"nil".as_slice(); 4];
    let mut forms = elements(event);
    while let (Some(name), Some(value)) = (forms.next(), forms.next()) {
        match name {
            b":type" => found[0] = value,
            b":process" => found[1] = value,
            b":f" => found[2] = value,
            b":value" => found[3] = value,
            _ => {}
        }
    }
    found
}

/// The forms inside a collection, which may have a tag.
pub fn elements(collection: &[u8]) -> Forms<'_> {
    let opening = collection.iter().position(|byte| b"([{".contains(byte));
    Forms(opening.map_or(&[], |at| &collection[at + 1..]))
}

/// Splits text into forms, up to the first bracket that closes nothing.
pub struct Forms<'a>(&'a [u8]);

impl<'a> Iterator for Forms<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let text = skip_blanks(self.0);
        self.0 = skip_form(text);
        Some(&text[..text.len() - self.0.len()]).filter(|form| !form.is_empty())
    }
}

fn skip_until(text: &[u8], stop: impl Fn(u8) -> bool) -> &[u8] {
    &text[text.iter().position(|&byte| stop(byte)).unwrap_or(text.len())..]
}

fn is_blank(byte: u8) -> bool {
    byte <= b' ' || byte == b','
}

fn is_structural(byte: u8) -> bool {
    matches!(byte, b'(' | b'[' | b'{' | b')' | b']' | b'}' | b'"' | b';')
}

fn skip_blanks(mut text: &[u8]) -> &[u8] {
    loop {
        text = skip_until(text, |byte| !is_blank(byte));
        if !text.starts_with(b";") {
            return text;
        }
        text = skip_until(text, |byte| byte == b'\n');
    }
}

fn skip_form(text: &[u8]) -> &[u8] {
    let skip_token = |text| skip_until(text, |byte| is_blank(byte) || is_structural(byte));
    match text {
        [b'(' | b'[' | b'{', inside @ ..] => skip_collection(inside),
        [b'"', inside @ ..] => skip_string(inside),
        [b'#', tag @ ..] if !tag.starts_with(b"#") => skip_form(skip_blanks(skip_token(tag))),
        _ => skip_token(text),
    }
}

fn skip_collection(mut text: &[u8]) -> &[u8] {
    loop {
        text = match skip_until(text, is_structural) {
            [] => return &[],
            [b')' | b']' | b'}', after @ ..] => return after,
            comment @ [b';', ..] => skip_blanks(comment),
            nested => skip_form(nested),
        };
    }
}

fn skip_string(mut text: &[u8]) -> &[u8] {
    loop {
        text = match skip_until(text, |byte| byte == b'"' || byte == b'\\') {
            [b'\\', _, after @ ..] => after,
            ending => return ending.get(1..).unwrap_or_default(),
        };
    }
}
