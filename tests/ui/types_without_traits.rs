#[derive(Clone, PartialEq, PartialOrd)]
struct Grade(f32);

#[derive(acel::Event)]
struct Exam {
    grade: Grade,
}

acel::acel! {
    query Q<Exam> { Exam PARTITION BY grade }
    query R<Exam> { AGG M[all <- sum(Exam.grade)] (Exam+) }
}

fn main() {}
