//! Test results as JUnit XML.

pub struct Case {
    pub program: String,
    pub name: String,
    pub failure: Option<String>,
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' => format!("&#{};", c as u32),
        // XML has no way to write these.
        '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => {
            "\u{fffd}".into()
        }
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}

pub fn render(cases: &[Case]) -> String {
    let failures = cases.iter().filter(|case| case.failure.is_some()).count();
    let counts = format!("tests=\"{}\" failures=\"{failures}\"", cases.len());
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"p4step\" {counts}>\n"
    );
    for case in cases {
        xml += &format!(
            "    <testcase classname=\"{}\" name=\"{}\"",
            escaped(&case.program),
            escaped(&case.name)
        );
        xml += &match &case.failure {
            None => "/>\n".into(),
            Some(details) => {
                let (summary, details) = (
                    escaped(details.lines().next().unwrap_or_default()),
                    escaped(details),
                );
                format!(
                    ">\n      <failure message=\"{summary}\">{details}</failure>\n    </testcase>\n"
                )
            }
        };
    }
    xml + "  </testsuite>\n</testsuites>\n"
}
