//! Turns the page's TypeScript into JavaScript by blanking its types, so that a plain build needs no Node.
//! With the feature `modeller`, it also bundles bpmn-js and chor-js, which does.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, process};

use oxc_allocator::Allocator;
use oxc_ast::ast;
use oxc_ast_visit::{Visit, walk};
use oxc_parser::Parser;
use oxc_span::{GetSpan, SourceType, Span};

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed=web/src");
    let mut sources = fs::read_dir("web/src")?.map(|entry| Ok(entry?.path())).collect::<Outcome<Vec<_>>>()?;
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "ts"));
    sources.sort();
    let mut scripts = Vec::new();
    for source in sources {
        let name = source.with_extension("js").file_name().ok_or("a file with no name")?.to_owned();
        fs::write(
            out.join(&name),
            without_types(&fs::read_to_string(&source)?).map_err(|error| format!("{}: {error}", source.display()))?,
        )?;
        scripts.push(out.join(name));
    }
    if env::var_os("CARGO_FEATURE_MODELLER").is_some() {
        scripts.extend(bundle_modeller(&out)?);
    }
    let mut table = String::from("&[\n");
    for script in scripts {
        writeln!(table, "    ({:?}, include_str!({script:?})),", script.file_name().ok_or("a file with no name")?)?;
    }
    Ok(fs::write(out.join("assets.rs"), table + "]\n")?)
}

/// Works on a copy, since a build must not write to its sources.
fn bundle_modeller(out: &Path) -> Outcome<[PathBuf; 4]> {
    println!("cargo::rerun-if-changed=web/modeller");
    let work = out.join("modeller");
    fs::create_dir_all(&work)?;
    for entry in fs::read_dir("web/modeller")? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            fs::copy(entry.path(), work.join(entry.file_name()))?;
        }
    }
    for arguments in [&["ci", "--no-audit", "--no-fund"][..], &["run", "build"]] {
        let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
        let status = process::Command::new(npm).args(arguments).current_dir(&work).stdout(std::io::stderr()).status();
        if !status.is_ok_and(|status| status.success()) {
            return Err(
                format!("`npm {}` failed; the feature `modeller` needs Node 20 or later", arguments.join(" ")).into()
            );
        }
    }
    Ok(["process-editor.js", "process-editor.css", "choreography-editor.js", "choreography-editor.css"]
        .map(|name| work.join("dist").join(name)))
}

fn without_types(source: &str) -> Outcome<String> {
    let allocator = Allocator::default();
    let parsed = Parser::new(&allocator, source, SourceType::ts()).parse();
    if let Some(error) = parsed.errors.first() {
        return Err(error.to_string().into());
    }
    let mut blanker = Blanker(source.as_bytes().to_vec());
    blanker.visit_program(&parsed.program);
    let script = String::from_utf8(blanker.0)?;
    // Syntax that is not blanked here must fail the build, not the page.
    match Parser::new(&allocator, &script, SourceType::mjs()).parse().errors.first() {
        Some(error) => Err(format!("it has TypeScript that build.rs does not remove: {error}").into()),
        None => Ok(script.lines().map(str::trim_end).collect::<Vec<_>>().join("\n") + "\n"),
    }
}

struct Blanker(Vec<u8>);

impl Blanker {
    fn blank(&mut self, span: Span) {
        self.0[span.start as usize..span.end as usize]
            .iter_mut()
            .filter(|byte| **byte != b'\n')
            .for_each(|byte| *byte = b' ');
    }
}

impl<'a> Visit<'a> for Blanker {
    fn visit_statement(&mut self, statement: &ast::Statement<'a>) {
        match statement {
            ast::Statement::TSInterfaceDeclaration(_) | ast::Statement::TSTypeAliasDeclaration(_) => {
                self.blank(statement.span())
            }
            ast::Statement::ImportDeclaration(import) if import.import_kind.is_type() => self.blank(import.span),
            ast::Statement::ExportNamedDeclaration(export) if export.export_kind.is_type() => self.blank(export.span),
            _ => walk::walk_statement(self, statement),
        }
    }

    fn visit_ts_type_annotation(&mut self, annotation: &ast::TSTypeAnnotation<'a>) {
        // The question mark of an optional parameter stands just before it.
        let is_optional = self.0[annotation.span.start as usize - 1] == b'?';
        self.blank(annotation.span.expand_left(u32::from(is_optional)));
    }

    fn visit_ts_type_parameter_declaration(&mut self, parameters: &ast::TSTypeParameterDeclaration<'a>) {
        self.blank(parameters.span);
    }

    fn visit_ts_type_parameter_instantiation(&mut self, arguments: &ast::TSTypeParameterInstantiation<'a>) {
        self.blank(arguments.span);
    }

    fn visit_ts_as_expression(&mut self, cast: &ast::TSAsExpression<'a>) {
        self.blank(Span::new(cast.expression.span().end, cast.span.end));
        self.visit_expression(&cast.expression);
    }
}
