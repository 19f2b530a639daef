import { CODE_KINDS, type CodeKind } from "../../src/model/schemas/survey.ts";

/** Most downloaded first. docs/reference/survey.md has the rule that chose them. */
const BY_KIND: Readonly<Record<CodeKind, string>> = {
  web: "urllib3 h11 jinja2 httpx httpcore yarl aiohttp uvicorn oauthlib selenium playwright",
  data: "numpy fsspec sqlalchemy pyarrow openpyxl psycopg2-binary tabulate joblib contourpy sqlparse pymysql",
  "command line": "click pytest pip wheel tqdm virtualenv awscli hatchling typer keyring build",
  SDK: "boto3 botocore aiobotocore s3transfer s3fs google-auth google-api-core opentelemetry-sdk huggingface-hub msal sentry-sdk",
  generated:
    "googleapis-common-protos opentelemetry-semantic-conventions openai yandexcloud google-cloud-batch azure-keyvault-secrets mypy-boto3-s3 dbt-protos mypy-boto3-sqs",
  other:
    "packaging setuptools typing-extensions charset-normalizer idna python-dateutil cryptography cffi pyyaml pydantic pygments",
};

export const SURVEY_PACKAGES: readonly { name: string; kind: CodeKind }[] = CODE_KINDS.flatMap((kind) =>
  BY_KIND[kind].split(" ").map((name) => ({ name, kind })),
);
