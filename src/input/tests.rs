use proptest::prelude::*;

use super::{Matrix, Table};
use crate::testing::{any_saving, file, mutated, seeded};

const VALUES: [f64; 9] = [2.5, -0.5, 0.0, -0.5, 1.25, 3.0, 0.0, 3.0, -4.0];
const FORMS: [&str; 7] = [
    "2.5 -0.5 0\n-0.5 1.25 3\n0 3 -4",
    "Precision\nx y z\n2.5 -0.5 0\n-0.5 1.25 3\n0 3 -4",
    "name x y z\nx 2.5 -0.5 0\ny -0.5 1.25 3\nz 0 3 -4",
    "0 1 2\n2.5 -0.5 0\n-0.5 1.25 3\n0 3 -4",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 5\n1 1 2.5\n2 1 -0.5\n2 2 1.25\n3 2 3\n3 3 -4",
    "%%MatrixMarket matrix array real symmetric\n3 3\n2.5\n-0.5\n0\n1.25\n3\n-4",
    "%%MatrixMarket matrix array real general\n3 3\n2.5\n-0.5\n0\n-0.5\n1.25\n3\n0\n3\n-4",
];

fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

fn header(element: &str, shape: &str) -> String {
    format!("{{'descr': '{element}', 'fortran_order': False, 'shape': {shape}, }}\n")
}

fn vector(contents: impl AsRef<[u8]>) -> crate::Result<Vec<f64>> {
    Matrix::read_vector(&file(contents)).map(|vector| vector.values)
}

fn refusal(contents: impl AsRef<[u8]>) -> String {
    let error = Matrix::read_symmetric(&file(contents)).unwrap_err();
    assert!(error.is_bad_input());
    error.to_string()
}

#[test]
fn the_index_that_pandas_writes_is_no_part_of_a_matrix_or_a_vector() {
    let matrix = Matrix::read_symmetric(&file(",0,1,2\n0,2.5,-0.5,0\n1,-0.5,1.25,3\n2,0,3,-4")).unwrap();
    assert_eq!(matrix.values, VALUES);
    for text in
        [",0\n0,5\n1,7\n2,-1", "row,value\n1,5\n2,7\n3,-1", "a;5\nb;7\nc;-1", "mean\n5\n7\n-1", "5,7,-1", "mu,5,7,-1"]
    {
        assert_eq!(vector(text), Ok(vec![5.0, 7.0, -1.0]), "{text}");
    }
}

#[test]
fn one_column_may_have_decimal_commas_unless_they_could_number_its_rows() {
    assert_eq!(vector("0,5\n-1,25\n2"), Ok(vec![0.5, -1.25, 2.0]));
    assert!(Matrix::read_vector(&file("0,5\n1,5\n2,5")).unwrap_err().to_string().starts_with("data:1: `0,5` could be"));
}

#[test]
fn a_mark_between_thousands_is_told_from_a_decimal_one_by_the_rest_of_the_file() {
    let number = |text: &str, cell: &str| Table::new(&file(text), text).number(1, cell).ok();
    assert_eq!(number("1,234;0,5", "1,234"), Some(1.234));
    assert_eq!(number("1,234;0.5", "1,234"), Some(1234.0));
    assert_eq!(number("1.234;7", "1.234"), Some(1.234));
    assert_eq!([number("1,234;7", "1,234"), number("1.234;0,5", "1.234"), number("1;2", "1,23,4")], [None; 3]);
    for cell in ["1,234.5", "1.234,5", "1\u{a0}234,5", "1'234.5", "1.2345D+03", "+1234,5"] {
        assert_eq!(number("1;2", cell), Some(1234.5), "{cell}");
    }
    assert_eq!(number("1;2", "−1.234.567"), Some(-1_234_567.0));
}

#[test]
fn npy_is_read_in_any_real_type_and_byte_order() {
    let doubles: Vec<_> = VALUES.iter().flat_map(|value| value.to_le_bytes()).collect();
    let singles: Vec<_> = VALUES.iter().flat_map(|&value| (value as f32).to_be_bytes()).collect();
    for bytes in [npy(&header("<f8", "(3, 3)"), &doubles), npy(&header(">f4", "(3, 3)"), &singles)] {
        assert_eq!(Matrix::read_symmetric(&file(bytes)).unwrap().values, VALUES);
    }
    let shorts = npy(&header("<i2", "(2,)"), &[0xfe, 0xff, 1, 1]);
    assert_eq!(vector(shorts), Ok(vec![-2.0, 257.0]));
}

#[test]
fn a_faulty_matrix_is_refused_with_its_line_and_the_cause() {
    let market = "%%MatrixMarket matrix coordinate real general\n";
    let cases = [
        ("1 2\n3 4".to_owned(), "data:2: the matrix is not symmetric: row 2, column 1 is 3"),
        ("1 2 0\n2 4 0\n0 0".to_owned(), "data:3: this row has 2 cells"),
        ("1 2 0\n2 4 0".to_owned(), "data:2: the matrix is 2×3"),
        ("1 0\n0 nan".to_owned(), "data:2: `nan` is not finite"),
        ("1,0\n#DIV/0!,1".to_owned(), "data:2: `#DIV/0!` is not a number"),
        (",0,3\n0,1,0\n3,0,1".to_owned(), "data:2: this row has 3 cells"),
        ("# nothing".to_owned(), "data: the file holds no numbers"),
        ("1 ".repeat(2000), "data:1: a matrix may have at most 1024"),
        (format!("{market}9999999999 9999999999 1\n1 1 1"), "data:2: the matrix is 9999999999×9999999999"),
        (format!("{market}2 2 99999999999\n1 1 1"), "data:2: this promises 99999999999 entries, and the file has 1"),
        (format!("{market}2 2 2\n1 1 1\n1 1 2"), "data:4: line 3 gives this entry too"),
        (format!("{market}2 2 1\n0 1 1"), "data:3: `0 1 1` lies outside"),
        (market.replace("real", "complex"), "data:1: expected `%%MatrixMarket matrix`"),
    ];
    for (text, message) in cases {
        assert!(refusal(&text).starts_with(message), "{}", refusal(&text));
    }
    assert!(refusal(npy(&header("<f8", "(4000000000, 4000000000)"), &[])).contains("at most 1024"));
    assert!(refusal(npy(&header("<f8", "(2, 2)"), &[0; 31])).contains("cut short"));
    assert!(refusal(npy(&header("|O", "(1, 1)"), &[0; 8])).contains("astype(float)"));
    assert!(refusal(npy(&header("<f8", "(1, 1)"), &f64::NAN.to_le_bytes())).contains("row 1, column 1 is NaN"));
}

#[test]
fn rounding_between_mirror_entries_is_evened_out() {
    let values = Matrix::read_symmetric(&file("1 0.3000000001\n0.3 1")).unwrap().values;
    assert_eq!(values[1], values[2]);
}

fn any_sample() -> impl Strategy<Value = Vec<u8>> {
    let mut samples: Vec<_> = FORMS.iter().map(|text| text.as_bytes().to_vec()).collect();
    samples.push(npy(&header("<i2", "(2, 2)"), &[1; 8]));
    prop::sample::select(samples)
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_matrix_is_the_same_however_it_was_saved(form in prop::sample::select(FORMS.to_vec()), saving in any_saving()) {
        let matrix = Matrix::read_symmetric(&file(saving.apply(form)));
        prop_assert_eq!(matrix.map(|matrix| matrix.values), Ok(VALUES.to_vec()));
    }

    #[test]
    fn a_damaged_matrix_is_refused_or_is_finite_and_square(bytes in any_sample().prop_flat_map(mutated)) {
        let file = file(bytes);
        match Matrix::read_symmetric(&file) {
            Ok(matrix) => prop_assert!(matrix.values.len() == matrix.size[0].pow(2) && matrix.values.iter().all(|value| value.is_finite())),
            Err(error) => prop_assert!(error.to_string().starts_with("data:")),
        }
        prop_assert!(vector(&file.bytes).unwrap_or_default().iter().all(|value| value.is_finite()));
    }
}
